// Menus that settle how one file is read. Each sets one of the form's options. A menu that a
// check has called for stays for as long as the file does, whatever is picked from it.

import { headerIn } from "../../files/first-rows.js";
import { button, card } from "../../ui/blocks.js";
import { fill, h } from "../../ui/dom.js";
import { field, select } from "../../ui/fields.js";
import { isFilePart } from "../../vocabulary.js";
import { isNumbered, labelOf, menuItems } from "./menu-items.js";
import { alternatives, questionsOfReceipt, questionsOfRefusal } from "./questions.js";

const OPTION_OF_ROLE = {
  weight: "column",
  count: "column",
  travel_time: "time_column",
  lon: "x_column",
  lat: "y_column",
};
// What every table needs, so that all can be chosen at once where no name is recognised.
const NEEDED = {
  traces: ["contributor_column", "time_column", "x_column"],
  trips: ["contributor_column", "time_column", "edge_column"],
  weights: [],
};
// The ways to give one thing. Each has its columns, and the options that go with them.
const PLACE = {
  label: "A place is",
  shapes: [
    { label: "Two columns", columns: ["x_column", "y_column"], also: [] },
    { label: "A point in one cell", columns: ["point_column"], also: ["axis_order"] },
    {
      label: "A whole drive in one cell",
      columns: ["line_column"],
      also: ["axis_order", "interval_s"],
    },
  ],
};
const EDGE = {
  label: "An edge is named by",
  shapes: [
    { label: "Its id", columns: ["edge_column"], also: [] },
    { label: "Its two nodes", columns: ["source_column", "target_column"], also: [] },
  ],
};
const optionsOf = ({ columns, also }) => [...columns, ...also];

/** `options` are the form's controls for `route`, and `onPick` is called when one has been set. */
export function fileMenus({ route, options, dataset, onPick }) {
  const { label: shapeLabel, shapes } = route === "traces" ? PLACE : EDGE;
  const shapeColumns = shapes.flatMap(({ columns }) => columns);
  const shapeMenu = select(
    shapes.map(({ label }) => [label, label]),
    { onchange: pickShape },
  );
  const shapeField = field(shapeLabel, shapeMenu);
  const grid = h("div.field-grid");
  const undo = button("Undo my choices", undoAll, ".small");
  const further = button("More columns", offerAllColumns, ".small");
  const text = "Choose here what the file leaves in doubt, or what was read wrongly.";
  const element = card({ title: "How the file is read", text, actions: [further, undo] }, grid);
  const valueOf = (option) => options.control(option)?.value;

  // By option: what it was before its first pick, its likely values, and its field.
  const [before, offered, fields] = [new Map(), new Map(), new Map()];
  let file = { header: [], rows: [], isArchive: false };
  // What the last receipt read for each option, and what the last check asked about.
  let [read, doubts] = [{}, []];
  let [isRefused, chosenShape] = [false, null];

  /** For another file, whose first `rows` are these. A pick must not pass to it unseen. */
  function reset({ rows = [], isArchive = false } = {}) {
    restore();
    offered.clear();
    fields.clear();
    [file, read, doubts] = [{ header: [], rows, isArchive }, {}, []];
    fill(grid);
  }

  function restore() {
    for (const [option, value] of before) options.control(option).value = value;
    before.clear();
    chosenShape = null;
  }

  function learn({ upload, error }) {
    const { header } = upload?.receipt ?? error;
    file.isArchive ||= upload?.receipt.files != null;
    isRefused = Boolean(error) || isUnread(upload.receipt);
    if (header?.length) learnHeader(header);
    const questions = error ? questionsOfRefusal(error) : questionsOfReceipt(upload, file.header);
    doubts = questions.map(({ option }) => option);
    if (error && asksForColumn() && !file.header.length) file.header = headerIn(file.rows);
    if (file.header.length) NEEDED[route].forEach((option) => offer(option));
    // With slots, weights may have a column for each instead.
    if (file.header.length && !dataset.slots) offer("column");
    if (!isRefused) learnColumns(upload.receipt);
    for (const { option, candidates } of questions) {
      // A menu would replace the conditions that were typed.
      offer(option, option === "where" && valueOf(option) ? [] : candidates);
    }
    if (!isRefused) for (const option of alternatives(upload.warnings, doubts)) offer(option);
    draw();
  }

  const asksForColumn = () => doubts.some((option) => option.endsWith("column"));

  function learnHeader(names) {
    // A file's name or folder is listed among its columns while an option uses it.
    const isAdded = (name) =>
      isFilePart(name, file.header) && options.columns.some((option) => valueOf(option) === name);
    const header = names.filter((name) => !isAdded(name));
    // Numbered columns are listed only as far as the last that was picked.
    const isCut =
      isNumbered(header) && isNumbered(file.header) && header.length < file.header.length;
    if (!isCut) file.header = header;
  }

  function learnColumns({ columns, unit }) {
    read = { unit };
    for (const [role, name] of Object.entries(columns)) {
      const option = OPTION_OF_ROLE[role] ?? `${role}_column`;
      read[option] = name;
      if (file.header.includes(name) || role === "contributor") offer(option);
    }
    if (dataset.input !== "counts") offer("unit");
  }

  function offer(option, candidates) {
    if (!options.control(option)) return;
    offered.set(option, candidates?.length ? candidates : (offered.get(option) ?? []));
  }

  const unofferedColumns = () =>
    options.columns.filter((each) => !offered.has(each) && !shapeColumns.includes(each));

  function offerAllColumns() {
    const added = unofferedColumns();
    for (const option of added) offer(option);
    draw();
    fields.get(added[0]).control.focus();
  }

  function currentShape() {
    const having = (test) => shapes.findLast(({ columns }) => columns.some(test));
    const asked = shapes.find((shape) => optionsOf(shape).includes(doubts[0]));
    const isRead = (option) => read[option];
    return having(valueOf) ?? chosenShape ?? having(isRead) ?? asked ?? shapes[0];
  }

  function draw() {
    const hasShapes = file.header.length > 0 && shapeColumns.some((each) => offered.has(each));
    const shape = currentShape();
    const ofShapes = hasShapes ? shapes.flatMap(optionsOf) : [];
    const isWanted = (option) => valueOf(option) || doubts.includes(option);
    const extras = ofShapes.filter((each) =>
      (shapeColumns.includes(each) ? valueOf : isWanted)(each),
    );
    if (valueOf("contributor_column") === "folder") offer("folder_depth");
    const others = [...offered.keys()].filter((option) => !ofShapes.includes(option));
    const leading = others.filter((option) => NEEDED[route].includes(option));
    const ofShape = hasShapes ? [shapeField, ...optionsOf(shape), ...extras] : [];
    const shown = [...new Set([...leading, ...ofShape, ...others])];
    shapeMenu.value = shape.label;
    undo.hidden = before.size === 0 && !chosenShape;
    further.hidden = file.header.length === 0 || unofferedColumns().length === 0;
    const isAlone = shown.length === 1;
    arrange(
      grid,
      shown.map((each) => (each === shapeField ? each : menu(each, isAlone))),
    );
  }

  /** A refusal names only the first column that it lacks. */
  function mayBeLacking(option) {
    const isBasic = NEEDED[route].includes(option) || shapeColumns.includes(option);
    return isBasic && (!isRefused || asksForColumn());
  }

  /** Its field is kept between checks, which may end while the user is in it. */
  function menu(option, isAlone) {
    const isOpen = doubts.includes(option) && !valueOf(option);
    const items = menuItems(option, {
      ...file,
      route,
      control: options.control(option),
      candidates: offered.get(option) ?? [],
      isNeeded: isOpen || mayBeLacking(option),
      read: isOpen && isRefused ? null : read[option],
    });
    const look = JSON.stringify(items);
    if (fields.get(option)?.look !== look) fields.set(option, { look, ...build(option, items) });
    const { control, element: box } = fields.get(option);
    if (items || control !== document.activeElement) control.value = valueOf(option);
    const isTheQuestion = isAlone && isOpen && isRefused && option === "column";
    box.firstChild.textContent = isTheQuestion ? "Which is it?" : labelOf(option, route, dataset);
    box.classList.toggle("asked", isOpen);
    return box;
  }

  function build(option, items) {
    const kept = fields.get(option);
    const isKept = items && kept?.control.matches("select");
    if (isKept) return { element: kept.element, control: fill(kept.control, entries(items)) };
    const control = items ? h("select", entries(items)) : options.spareControl(option);
    control.addEventListener("change", () => {
      // Emptying a column must not take away the menus of its shape.
      if (shapeColumns.includes(option)) chosenShape = currentShape();
      set(option, control.value);
      picked();
    });
    return { control, element: field("", control, !items && options.help(option)) };
  }

  function set(option, value) {
    if (!before.has(option)) before.set(option, valueOf(option));
    options.control(option).value = value;
  }

  function pickShape() {
    chosenShape = shapes.find(({ label }) => label === shapeMenu.value);
    for (const option of shapes.flatMap(optionsOf).filter(valueOf)) set(option, "");
    picked();
  }

  function undoAll() {
    restore();
    picked();
    grid.querySelector("select, input")?.focus();
  }

  function picked() {
    draw();
    onPick();
  }

  return { element, learn, reset, isShown: () => grid.hasChildNodes() };
}

/** An archive is not refused for its files' faults, even if it has no others. */
const isUnread = ({ rows, dropped }) => dropped.unreadable === rows;

const entries = (items) =>
  items.map(([value, label]) =>
    Array.isArray(label)
      ? h("optgroup", { label: value }, entries(label))
      : h("option", { value }, label),
  );

/** As `fill`, but what stays is not moved, and so keeps the focus. */
function arrange(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, place) => {
    if (parent.children[place] !== child)
      parent.insertBefore(child, parent.children[place] ?? null);
  });
}
