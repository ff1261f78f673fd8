"""From a source to edits: build the Problem, run a method, place moved rows, hide deeper."""
