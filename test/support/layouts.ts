// Reads objects as Athena would, going by the Glue table that `LogTables` makes of a layout.
import { gunzipSync } from "node:zlib";
import { expect } from "vitest";
import { locationOf, type Reader, readerOf } from "../../components/athena/table";
import type { ObjectLayout } from "../../components/shared/layouts";
import type { Deployment } from "./deployment";

const DATE_FIELDS: Record<string, string> = {
  yyyy: "\\d{4}",
  MM: "(0[1-9]|1[0-2])",
  dd: "(0[1-9]|[12]\\d|3[01])",
  HH: "([01]\\d|2[0-3])",
};

const JSON_TYPES: Record<string, string> = { bigint: "number", int: "number", double: "number", boolean: "boolean" };

const literal = (text: string) => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");

function projected(partition: string, projections: Record<string, string>): string {
  const setting = (name: string) => projections[`projection.${partition}.${name}`]!;
  if (setting("type") === "date")
    return literal(setting("format")).replace(/yyyy|MM|dd|HH/g, (field) => DATE_FIELDS[field]!);
  if (setting("type") === "enum") return `(${setting("values").split(",").map(literal).join("|")})`;
  expect(setting("type")).toBe("injected");
  return ".+";
}

/** Checks that a layout's table finds these objects and reads every line. Pass only the objects that hold logs. */
export function expectObjectsMatchLayout(objects: Map<string, Buffer>, layout: Omit<ObjectLayout, "bucketName">): void {
  expectReadable(objects, locationOf(layout, 1), readerOf(layout));
}

/** The same, for the one Glue table of a deployment. */
export function expectTableToRead(objects: Map<string, Buffer>, deployment: Deployment): void {
  const { parameters: projections, storageDescriptor } = deployment.one("CatalogTable").inputs;
  const keyIn = (url: string) => url.replace(/^s3:\/\/[^/]+\//, "");
  const [folder, template] = [keyIn(storageDescriptor.location), keyIn(projections["storage.location.template"])];
  expectReadable(
    objects,
    { folder, template, projections },
    { columns: storageDescriptor.columns, ...storageDescriptor.serDeInfo },
  );
}

function expectReadable(
  objects: Map<string, Buffer>,
  { folder, template, projections }: ReturnType<typeof locationOf>,
  reader: Reader,
): void {
  expect(objects.size, "objects to compare with the table").toBeGreaterThan(0);
  const pieces = template
    .split(/\$\{(\w+)\}/)
    .map((piece, index) => (index % 2 ? projected(piece, projections) : literal(piece)));
  const location = new RegExp(`^${pieces.join("")}`);

  for (const [key, stored] of objects) {
    expect(key).toMatch(location);
    expect(key.slice(0, folder.length)).toBe(folder);
    expect(key.replace(location, "/"), "Athena skips names that start with _ or .").not.toMatch(/\/[_.]/);
    // Athena goes by the extension alone.
    expect(stored[0] === 0x1f && stored[1] === 0x8b, `${key} is gzip`).toBe(key.endsWith(".gz"));
    const lines = (key.endsWith(".gz") ? gunzipSync(stored) : stored).toString().split("\n").filter(Boolean);
    if (reader.parameters["input.regex"]) expectText(lines, reader);
    else for (const line of lines) expectJson(line, reader);
  }
}

function expectText(lines: string[], { columns, parameters }: Reader): void {
  const pattern = new RegExp(`^${parameters["input.regex"]!.replace("(?s)", "")}$`, "s");
  const rows = lines.map((line) => pattern.exec(line)?.slice(1));
  expect(rows.filter((row) => row?.length !== columns.length)).toEqual([]);
  // An object starts with a whole event, so its first row has every column.
  expect(rows[0] ?? []).not.toContain(undefined);
}

function expectJson(line: string, { columns, parameters }: Reader): void {
  const fields = new Map(Object.entries(JSON.parse(line)).map(([name, value]) => [name.toLowerCase(), value]));
  const cells = columns.map(({ name, type }) => ({
    name,
    type,
    value: fields.get(parameters[`mapping.${name}`] ?? name),
  }));
  const present = cells.filter(({ value }) => value !== undefined && value !== null);
  if (present.length === 0) expect.fail(`No column is in ${line.slice(0, 200)}`);
  // The JSON SerDe reads any value into a string column.
  const mistyped = present.filter(
    ({ type, value }) => type !== "string" && typeof value !== (JSON_TYPES[type] ?? "object"),
  );
  if (mistyped.length > 0) expect.fail(`These do not fit their columns: ${JSON.stringify(mistyped)}`);
}
