"""Setting and marking assignments. Only `bacap-edu course` needs nbgrader; a student's handout does not."""

from .personal import personal_instance

__all__ = ["personal_instance"]
