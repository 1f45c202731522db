// Docutils gives bibliography entries a role that screen readers no longer take as a list item.
addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".citation-list > .citation").forEach((entry) => (entry.role = "listitem"));
});
