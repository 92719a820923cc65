// @ts-check
// Shows the lists a page at a time, so that hundreds of thousands of rows stay quick.

/**
 * @typedef {{ name: string, before: unknown, after: unknown, beforeHrid?: string, afterHrid?: string, beforeName?: unknown, afterName?: unknown }} Property
 * @typedef {{ entity: string, name: string, text: string }} Tally How many records a property was changed in.
 * @typedef {(terms: string[], only: Tally | null) => void} Filter
 * @typedef {object} Row A change, an error, a warning or an authority link.
 * @property {string} file
 * @property {number} line
 * @property {number} [row] In a table.
 * @property {number} [record] In a MARC file.
 * @property {string} [action]
 * @property {string} [entity]
 * @property {string} [entityType]
 * @property {string | null} [hrid]
 * @property {string} [label]
 * @property {string | null} [title]
 * @property {string | null} [titleHrid]
 * @property {string} [message]
 * @property {string[]} [reasons]
 * @property {Property[]} [properties]
 * @property {string | null} [property] Of an authority link.
 * @property {string | null} [authorityId]
 * @property {string} [naturalId]
 * @property {string} [before] Its heading.
 * @property {string} [after]
 * @property {string} [text] What a search looks through, made at the first search.
 * @typedef {object} Report
 * @property {"load" | "undo"} command
 * @property {boolean} dryRun
 * @property {string} target
 * @property {string[]} files
 * @property {string} started
 * @property {number} entries
 * @property {number} failed
 * @property {number} [filtered] With stylesheets.
 * @property {string | null} stopped
 * @property {string[]} [notes]
 * @property {{ cause: string, count: number }[]} causes
 * @property {Tally[]} changedProperties
 * @property {Row[]} changes
 * @property {Row[]} errors
 * @property {Row[]} warnings
 * @property {Row[]} authorityLinks
 * @property {Record<string, number>} authorityLinkCounts
 * @property {number} [remembered] With a state.
 * @property {number} [rechecked]
 * @property {string | null} [goneInDoubt]
 * @property {{ action: string, hrid?: string, localIdentifier?: string, reasons?: string[] }[]} gone
 * @property {string[]} [runs] Those that an undo reverses.
 * @property {string[]} [faults]
 */

const PAGE_SIZE = 25;
const CAUSES_SHOWN = 10;

/** @type {Record<string, string>} */
const WORDS = {
  CREATE: "Create",
  UPDATE: "Update",
  DELETE: "Delete",
  KEEP: "Keep",
  ERROR: "Error",
  WARNING: "Warning",
  LINKED: "Link",
  UNLINKED: "Unlink",
  FAILED: "Failed",
  AUTHORITY: "Authority",
  AUTHORITY_LINK: "Authority link",
  INSTANCE: "Instance",
  HOLDINGS_RECORD: "Holdings",
  ITEM: "Item",
  INSTANCE_RELATIONSHIP: "Relationship",
  INSTANCE_TITLE_SUCCESSION: "Title link",
  BOUND_WITH_PART: "Bound-with",
  PROVISIONAL: "a stand-in until its own record arrives",
  EFFECTIVE_VALUES: "follows the location or call number of its holdings",
  ITEM_STATUS: "an item is in circulation",
  MADE_BY_OTHERS: "was not made by this source",
  MAY_HAVE_MOVED: "an item may have moved to another record of the load",
  ITEM_PATTERN_MATCH: "an item is protected by a pattern",
  HOLDINGS_RECORD_PATTERN_MATCH: "holdings are protected by a pattern",
  INSTANCE_PATTERN_MATCH: "the instance is protected by a pattern",
  PO_LINE_REFERENCE: "on an order",
  PIECE_REFERENCE: "has a piece in receiving",
  OPEN_LOAN: "on loan",
  OPEN_REQUEST: "has an open request",
  COURSE_RESERVE: "on a course reserve",
  BOUND_WITH: "bound with another title",
  HOLDINGS_MOVED: "follows its holdings to another title",
  RECORDS_MOVED_AWAY: "written so that harvests notice the holdings or items that left",
  BOUND_WITH_CHANGED: "written so that harvests notice the change of its bound-with",
  UNKNOWN_KEY: "its set has a key that is misspelt or misplaced",
  GOVERNED_RECORD: "maintained by the consortium or through MARC",
  CHECK_FAILED: "another module could not be asked",
  SET_HAS_REFUSAL: "another record of its set has an error",
  MOVE_REFUSED: "an item could not be moved out",
  CHANGED_SINCE: "someone has changed it since",
  STILL_NEEDED: "a record that stays needs it",
  CANNOT_GO_BACK: "it cannot be put back",
  LISTED: "Left alone",
  SUPPRESSED: "Suppress",
  ALREADY_SUPPRESSED: "Already suppressed",
  DELETED: "Delete",
  ALREADY_DELETED: "Already deleted",
  KEPT: "Kept for now",
};

/** @type {(code: string | undefined) => string} */
const words = (code = "") => WORDS[code] ?? code;

/** @type {(count: number) => string} */
const number = (count) => count.toLocaleString("en");

/** @type {(text: string) => string} */
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * Strings become text nodes, never markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** @type {(value: unknown) => string} */
function plain(value) {
  if (value === null || typeof value !== "object") return String(value);
  return Object.entries(value)
    .map(([name, inner]) => (Array.isArray(value) ? plain(inner) : `${name}: ${plain(inner)}`))
    .join(", ");
}

/** @type {(value: unknown, hrid?: string) => string[]} */
const lines = (value, hrid) => (hrid ? [hrid] : [value ?? []].flat().map(plain));

/** @type {(property: Property) => [string[], string[]]} */
const sides = ({ before, after, beforeHrid, afterHrid, beforeName, afterName }) => [
  lines(beforeName ?? before, beforeHrid),
  lines(afterName ?? after, afterHrid),
];

/** @type {(row: Row) => Property[]} */
const propertiesOf = (row) => (row.action === "UPDATE" || row.action === "KEEP" ? (row.properties ?? []) : []);

/**
 * A line for each changed property, or one for a row that has none.
 * @type {(rows: Row[], only: Tally | null) => string}
 */
function csv(rows, only) {
  const heading = ["action", "record", "hrid", "details", "title hrid", "title", "property", "before", "after", "file", "line"];
  const all = rows.flatMap((row) => {
    const details = [row.label ?? row.message, ...(row.reasons ?? []).map(words)].filter(Boolean).join("; ");
    const about = [words(row.action), words(row.entity ?? row.entityType), row.hrid, details, row.titleHrid, row.title];
    const properties = propertiesOf(row).filter(({ name }) => !only || name === only.name);
    const changes = properties.map((property) => [property.name, ...sides(property).map((side) => side.join("|"))]);
    return (changes.length > 0 ? changes : [["", "", ""]]).map((change) => [...about, ...change, row.file, String(row.line)]);
  });
  // A spreadsheet would run a cell that looks like a formula.
  /** @type {(text: string | null | undefined) => string} */
  const cell = (text) => `"${(text ?? "").replace(/^\s*[=+@-]/, "'$&").replaceAll('"', '""')}"`;
  return `\uFEFF${[heading, ...all].map((cells) => `${cells.map(cell).join(",")}\r\n`).join("")}`;
}

/** @type {(name: string, text: string) => void} */
function download(name, text) {
  const link = Object.assign(element("a", ""), { download: name, href: URL.createObjectURL(new Blob([text], { type: "text/csv" })) });
  link.click();
  window.setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/**
 * Of a list, only the elements that come or go, unless it is their order that changes.
 * @type {(property: Property) => HTMLElement}
 */
function difference(property) {
  const [old, next] = sides(property);
  let [gone, come] = [old.filter((line) => !next.includes(line)), next.filter((line) => !old.includes(line))];
  if (gone.length + come.length === 0) [gone, come] = [old, next];
  const marked = [...gone.map((line) => element("del", "", line)), ...come.map((line) => element("ins", "", line))];
  return element("div", "property", element("span", "muted", property.name), ...marked);
}

/** @type {(row: Row, hasSeveralFiles: boolean) => HTMLElement} */
function tableRow(row, hasSeveralFiles) {
  const reasons = row.reasons ? [element("div", "muted", row.reasons.map(words).join("; "))] : [];
  const isUnderTitle = row.entity !== "INSTANCE" && (row.titleHrid || row.title);
  const title = isUnderTitle ? [element("div", "muted", `in ${row.titleHrid ?? "a new instance"}: `, element("bdi", "", row.title ?? ""))] : [];
  return element(
    "tr",
    "",
    element("td", `action ${row.action}`, words(row.action)),
    element("td", "", words(row.entity ?? row.entityType)),
    element("td", "", row.hrid ?? ""),
    element("td", "", element("bdi", "", row.label ?? row.message ?? ""), ...title, ...reasons, ...propertiesOf(row).map(difference)),
    element("td", "muted", row.line === 0 ? "gone from the feed" : `${hasSeveralFiles ? `${row.file}, ` : ""}${row.record ? "record" : row.row ? "row" : "line"} ${number(row.line)}`),
  );
}

/** @type {(row: Row) => string} */
function searchable(row) {
  const names = [row.action, row.entity ?? row.entityType, ...(row.reasons ?? [])].map(words);
  const values = (row.properties ?? []).map((property) => plain(Object.values(property)));
  return (row.text ??= fold([...names, row.hrid, row.label, row.titleHrid, row.title, row.message, ...values].join(" ")));
}

/**
 * Adds a list to the page, and returns the function that filters it.
 * @type {(title: string, rows: Row[], report: Report, ...lead: Node[]) => Filter}
 */
function addList(title, rows, report, ...lead) {
  const [heading, jump, body, range] = [element("h2", ""), element("a", ""), element("tbody", ""), element("span", "muted")];
  const [previous, next, save] = ["Previous", "Next", "Download as CSV"].map((text) => element("button", "", text));
  const columns = ["Action", "Record", "HRID", "Details", "Input"].map((name) => element("th", "", name));
  const table = element("div", "scrolls", element("table", "", element("thead", "", element("tr", "", ...columns)), body));
  heading.id = title.toLowerCase().replace(" ", "-");
  jump.href = `#${heading.id}`;
  byId("jumps").append(jump);
  byId("lists").append(element("section", "", heading, ...lead, table, element("div", "pager", previous, next, range, save)));

  let [shown, first] = [rows, 0];
  /** @type {Tally | null} */
  let chosen = null;
  /** @type {(start: number) => void} */
  function turnTo(start) {
    first = start;
    const page = shown.slice(first, first + PAGE_SIZE);
    body.replaceChildren(...page.map((row) => tableRow(row, report.files.length > 1)));
    heading.textContent = jump.textContent = `${title} (${number(shown.length)})`;
    range.textContent = page.length ? `${number(first + 1)}–${number(first + page.length)} of ${number(shown.length)}` : "None.";
    table.hidden = save.hidden = page.length === 0;
    previous.hidden = next.hidden = shown.length <= PAGE_SIZE;
    previous.disabled = first === 0;
    next.disabled = first + PAGE_SIZE >= shown.length;
  }
  previous.addEventListener("click", () => turnTo(first - PAGE_SIZE));
  next.addEventListener("click", () => turnTo(first + PAGE_SIZE));
  save.addEventListener("click", () => download(`${heading.id}.csv`, csv(shown, chosen)));
  turnTo(0);
  return (terms, only) => {
    /** @type {(row: Row) => boolean} */
    const changesIt = (row) => !only || (row.entity === only.entity && propertiesOf(row).some(({ name }) => name === only.name));
    [shown, chosen] = [rows.filter((row) => changesIt(row) && terms.every((term) => searchable(row).includes(term))), only];
    turnTo(0);
  };
}

/** @type {Report} */
const report = JSON.parse(byId("data").textContent ?? "");
const isUndo = report.command === "undo";
const [one, many] = isUndo ? ["group of records", "groups of records"] : ["entry", "entries"];
const about = [
  `${report.files.join(", ")} ${isUndo ? "in" : "into"} ${report.target}, ${new Date(report.started).toLocaleString()}.`,
  ...(report.runs ?? []).map((run) => `It reverses ${run}.`),
  `${number(report.entries)} ${report.entries === 1 ? one : many}, ${number(report.failed)} with errors.`,
  report.filtered && `The stylesheets filtered out ${number(report.filtered)}.`,
  report.remembered !== undefined && `${number(report.remembered)} remembered, ${number(report.rechecked ?? 0)} rechecked.`,
  report.dryRun && "Nothing was written.",
  ...(report.notes ?? []),
];
byId("about").textContent = about.filter(Boolean).join(" ");
const alerts = [report.stopped && `Stopped: ${report.stopped}`, report.goneInDoubt, ...(report.faults ?? [])].filter(Boolean);
byId("stopped").textContent = alerts.join(" ");
byId("stopped").hidden = alerts.length === 0;

/** @type {(action: string) => (row: Row) => Row} */
const as = (action) => (row) => Object.assign(row, { action });
/** @type {(...actions: string[]) => Row[]} */
const changes = (...actions) => actions.flatMap((action) => report.changes.filter((row) => row.action === action));
const causes = report.causes.slice(0, CAUSES_SHOWN).map(({ cause, count }) => element("li", "", `${number(count)} × ${cause}`));
const tallies = report.changedProperties.map((tally) => ({ tally, button: element("button", "", tally.text) }));
const filterChanges = addList("Changes", changes("UPDATE", "CREATE"), report, element("div", "tallies", ...tallies.map(({ button }) => button)));
const filters = [
  addList("Deletions", changes("DELETE", "KEEP"), report),
  addList("Errors", report.errors.map(as("ERROR")), report, element("ul", "causes", ...causes)),
  addList("Warnings", report.warnings.map(as("WARNING")), report),
];
if (report.gone.length > 0) {
  const rows = report.gone.map(({ action, hrid, localIdentifier, reasons }) => ({ action, hrid, reasons, label: localIdentifier, entity: "INSTANCE", file: "", line: 0 }));
  filters.push(addList("Gone titles", rows, report));
}
if (Object.keys(report.authorityLinkCounts).length > 0) {
  for (const row of report.authorityLinks) {
    const authority = row.authorityId ? (row.naturalId ?? row.authorityId) : "no authority found";
    const label = `${row.property ?? "link row"}: ${row.after ?? row.before ?? ""} (${authority})`;
    [row.entity, row.label] = ["INSTANCE", label];
  }
  const kept = element("p", "muted", `${number(report.authorityLinkCounts.KEPT ?? 0)} more were kept.`);
  filters.push(addList("Authority links", report.authorityLinks, report, kept));
}

const search = /** @type {HTMLInputElement} */ (byId("search"));
let pending = 0;
/** @type {Tally | null} */
let filtered = null;
function applyFilters() {
  const terms = fold(search.value).split(/\s+/).filter(Boolean);
  filterChanges(terms, filtered);
  filters.forEach((filter) => filter(terms, null));
  tallies.forEach(({ tally, button }) => button.setAttribute("aria-pressed", String(tally === filtered)));
}
search.addEventListener("input", () => {
  window.clearTimeout(pending);
  pending = window.setTimeout(applyFilters, 150);
});
for (const { tally, button } of tallies) {
  button.setAttribute("aria-pressed", "false");
  button.addEventListener("click", () => {
    filtered = filtered === tally ? null : tally;
    applyFilters();
  });
}
