"""Setting and marking assignments, through nbgrader. Only `bacap-edu course` needs nbgrader; a handout does not.

The course
    folder                the course folder: its layout, its secret and its records
    draft                 a command's changes to it, which are made together or not at all
    roster, worksheet     the class list; Moodle's worksheet, or a table of times
    cells                 the kinds of cell in an assignment, and its line `SEED = 0`
    personal              each student's seed and instance
The commands, in the order of use
    self_check            `check`: marks the instructor's answers and a blank handout
    handouts              `release`: writes each student's notebook
    dates                 `due`: due dates, extensions and lateness
    collecting            `collect`: places the files that `archive` reads, by the names that `submitters` reads
    marking               `mark`: works each mark out afresh
The steps of marking
    autograding           runs the submissions whose `fingerprints` have changed
    decisions             the instructor's marks and comments, and what each was about
    changes               which final marks have changed, and why
    feedback, exports     the feedback; marks.csv, and the files for the learning platform
Inside nbgrader
    nbgrader_calls        calls nbgrader with the course's settings
    pipeline              the steps that we add to nbgrader's own
    submitted_notebook    finds a student's answers, in whichever file and cell
    running               runs a submission and its tests, in a `kernel` and an `instructor_namespace`
    review_flags          the record of a run, and the marks that the instructor must review
    formgrader, markdown  names and reasons in Formgrader; text and mathematics there and in the feedback
"""

from .personal import personal_instance

__all__ = ["personal_instance"]
