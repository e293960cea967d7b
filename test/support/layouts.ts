import { gunzipSync } from "node:zlib";
import { expect } from "vitest";
import type { KeyPartition, ObjectLayout } from "../../components/shared/layouts";

const DATE_FIELDS: Record<string, string> = {
  yyyy: "\\d{4}",
  MM: "(0[1-9]|1[0-2])",
  dd: "(0[1-9]|[12]\\d|3[01])",
  HH: "([01]\\d|2[0-3])",
};

const JSON_TYPES: Record<string, string> = { bigint: "number", int: "number", double: "number", boolean: "boolean" };

const literal = (text: string) => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");

function patternOf({ dateFormat, values }: KeyPartition): string {
  if (dateFormat) return literal(dateFormat).replace(/yyyy|MM|dd|HH/g, (field) => DATE_FIELDS[field]!);
  return values ? `(${values.map(literal).join("|")})` : ".+";
}

/**
 * Checks that the Athena table of a layout would find these objects and read every line of them. Pass only the
 * objects that hold logs.
 */
export function expectObjectsMatchLayout(objects: Map<string, Buffer>, layout: Omit<ObjectLayout, "bucketName">): void {
  expect(objects.size, "objects to compare with the layout").toBeGreaterThan(0);
  const pieces = layout.template.split(/\$\{(\w+)\}/).map((piece, index) => {
    return index % 2 === 0 ? literal(piece) : patternOf(layout.partitions.find(({ name }) => name === piece)!);
  });
  const location = new RegExp(`^${pieces.join("")}`);

  for (const [key, stored] of objects) {
    expect(key).toMatch(location);
    expect(key.replace(location, "/"), "Athena skips names that start with _ or .").not.toMatch(/\/[_.]/);
    // Athena goes by the extension alone.
    expect(stored[0] === 0x1f && stored[1] === 0x8b, `${key} is gzip`).toBe(key.endsWith(".gz"));
    const lines = (key.endsWith(".gz") ? gunzipSync(stored) : stored).toString().split("\n").filter(Boolean);
    if (layout.format === "export") expect(lines[0]).toMatch(/^\d{4}-\d\d-\d\dT[\d:.]+Z /);
    if (layout.format === "json") for (const line of lines) expectColumns(JSON.parse(line), layout);
  }
}

function expectColumns(record: Record<string, unknown>, { columns = [] }: Pick<ObjectLayout, "columns">): void {
  const present = columns.filter(({ name }) => record[name] !== undefined && record[name] !== null);
  expect(present.length, `columns found in ${JSON.stringify(record).slice(0, 200)}`).toBeGreaterThan(0);
  for (const { name, type } of present) {
    // The JSON SerDe reads any value into a string column.
    if (type !== "string") expect(typeof record[name], `column ${name}`).toBe(JSON_TYPES[type] ?? "object");
  }
}
