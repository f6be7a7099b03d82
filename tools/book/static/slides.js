// Typesets the mathematics, makes each slide fit, and starts reveal.js.
(() => {
  const SIZE = { width: 1280, height: 720 };
  const SMALLEST = 0.35;

  function fit(slide) {
    const tooLarge = () => slide.scrollHeight > slide.clientHeight + 1 || slide.scrollWidth > slide.clientWidth + 1;
    for (let scale = 1; scale >= SMALLEST; scale -= 0.05) {
      slide.style.setProperty("--scale", scale);
      if (!tooLarge()) break;
    }
  }

  window.addEventListener("load", async () => {
    await MathJax.startup.promise;
    await MathJax.typesetPromise([...document.querySelectorAll(".math")]);
    await document.fonts.ready;
    document.querySelectorAll(".slide").forEach(fit);
    document.addEventListener("drawn", (event) => fit(event.target.closest(".slide")));
    // A slider keeps the arrow keys while it has the focus. The mouse, Esc or the space bar gives them back.
    document.addEventListener("pointerup", (event) => event.target.matches("input") && event.target.blur());
    document.addEventListener("keydown", (event) => {
      if (["Escape", " ", "PageDown"].includes(event.key) && event.target.matches("input")) event.target.blur();
    }, true);
    await Reveal.initialize({
      ...SIZE, center: false, hash: true, slideNumber: "c/t", transition: "none", pdfMaxPagesPerSlide: 1,
      pdfSeparateFragments: false, scrollActivationWidth: null,
    });
    document.body.classList.add("ready");
  });
})();
