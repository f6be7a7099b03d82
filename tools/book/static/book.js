// Moves the panels. tools/book/panels.py wrote each frame as a script that calls bacapFrame.
(() => {
  const PLAY_MS = 200;
  const root = document.documentElement.dataset.content_root;
  const frames = new Map(); // a promise of each frame's HTML
  const waiting = new Map();

  window.bacapFrame = (name, html) => waiting.get(name)(html);

  function load(name) {
    if (!frames.has(name)) {
      frames.set(name, new Promise((resolve, reject) => {
        const script = document.createElement("script");
        waiting.set(name, resolve);
        script.src = `${root}frames/${name}.js`;
        script.onload = () => script.remove();
        script.onerror = () => {
          frames.delete(name); // so that the next move tries again
          reject();
        };
        document.head.append(script);
      }));
    }
    return frames.get(name);
  }

  function setUp(panel) {
    const order = JSON.parse(panel.dataset.frames);
    const controls = [...panel.querySelectorAll(".sliders :is(input, select)")];
    const screen = panel.querySelector(".screen");
    const stops = (control) => control.options?.length ?? Number(control.max) + 1;
    const chosen = () => order[controls.reduce((place, control) => place * stops(control) + Number(control.value), 0)];
    let moves = 0;

    async function draw() {
      for (const slider of panel.querySelectorAll("[data-stops]")) {
        const words = JSON.parse(slider.dataset.stops)[slider.value];
        slider.nextElementSibling.value = words;
        slider.setAttribute("aria-valuetext", words);
      }
      const move = ++moves;
      screen.setAttribute("aria-busy", true);
      const html = await load(`${panel.dataset.name}/${chosen()}`).catch(
        () => '<p role="alert">This picture could not be loaded. Check your connection, and move a control again.</p>');
      if (move !== moves) return; // a later move has overtaken this one
      screen.innerHTML = html;
      screen.setAttribute("aria-busy", false);
      // A screen reader hears the result, and not the whole text alternative.
      const result = screen.querySelector("p")?.textContent;
      const title = screen.querySelector("svg")?.getAttribute("aria-label").split(/\. (?=Horizontal|Vertical)/)[0];
      panel.querySelector(".status").textContent = result ?? title;
      panel.dispatchEvent(new Event("drawn", { bubbles: true }));
    }

    function play(button) {
      const [slider] = controls;
      let timer = null;
      const pause = () => { clearInterval(timer); timer = null; button.textContent = "Play"; };
      const step = () => {
        if (screen.getAttribute("aria-busy") === "true") return;
        slider.stepUp();
        draw();
        if (slider.value === slider.max) pause();
      };
      button.addEventListener("click", () => {
        if (timer) return pause();
        if (slider.value === slider.max) { slider.value = 0; draw(); }
        button.textContent = "Pause";
        timer = setInterval(step, PLAY_MS);
      });
    }

    panel.addEventListener("input", draw);
    panel.querySelectorAll(".play").forEach(play);
    screen.addEventListener("click", (event) => {
      const slider = panel.querySelector("[data-clicked]");
      if (slider && event.target.dataset.plan) {
        slider.value = event.target.dataset.plan;
        event.stopPropagation();
        draw();
      }
    });
  }

  document.querySelectorAll(".panel").forEach(setUp);
  // Search cannot read the pages from a disk, to quote them.
  if (location.protocol === "file:" && typeof DOCUMENTATION_OPTIONS === "object") {
    DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
  }
  // Sphinx lets a site split queries. The M of "big-M" would match nearly every page.
  window.splitQuery = (query) => query.split(/[^\p{L}\p{N}_]+/u).filter((word) => word.length > 1);
  // The theme and MyST-NB give these a label that hides their text, and a heading with no level.
  document.querySelectorAll("summary[aria-label]").forEach((fold) => fold.removeAttribute("aria-label"));
  document.querySelectorAll('p[role="heading"]').forEach((caption) => caption.setAttribute("aria-level", 2));
  // On a phone, a tap shows a chart at its full size.
  document.addEventListener("click", (event) => {
    const chart = event.target.closest(".chart");
    (chart?.closest(".panel") ?? chart)?.classList.toggle("enlarged");
  });
})();
