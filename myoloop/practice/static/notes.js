// The therapist's notes, under Review.
import { element, form, paragraph, plainButton, row } from "./dom.js";

function noteForm(text, label, verb, save, ...moreButtons) {
  const attributes = { name: "text", rows: 2, maxlength: 2000, required: true };
  return form(
    (data) => save(data.get("text")),
    row(
      element("textarea", { ...attributes, "aria-label": label }, text),
      element("button", {}, verb),
      moreButtons,
    ),
  );
}

function noteRow({ number, time, text }, request) {
  function edit() {
    const close = () => editor.replaceWith(shown);
    function save(changed) {
      if (changed.trim() === text) close();
      else request("change_note", { number, text: changed });
    }
    const editor = noteForm(text, "The note", "Save note", save, plainButton("Cancel", close));
    shown.replaceWith(editor);
    editor.elements.text.focus();
  }
  function remove() {
    if (confirm("Delete this note for good?")) request("delete_note", { number });
  }
  const shown = row(
    element("p", { class: "note" }, element("b", {}, `${time.slice(0, 10)} `), text),
    plainButton("Edit", edit),
    plainButton("Delete", remove),
  );
  return shown;
}

export function notesTab({ notes, recordings }, request) {
  return [
    noteForm("", "A note for the report", "Add note", (text) => request("add_note", { text })),
    notes.toReversed().map((note) => noteRow(note, request)),
    paragraph(element("small", {}, `For researchers: myoloop bench data.path="${recordings}"`)),
  ];
}
