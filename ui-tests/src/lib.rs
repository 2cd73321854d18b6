//! What users see of the macros: compile errors, warnings and the editor.
