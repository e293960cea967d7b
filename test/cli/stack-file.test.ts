import { writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { BadInput } from "../../cli/bad-input";
import { readStackFile } from "../../cli/stack-file";
import { scratchFolder } from "../support/processes";

const TEXT = "config:\n  aws:region: eu-west-1\n  logflume:tags:\n    owner: Zoë\n";
const folder = scratchFolder("stack-file");

function read(content: string | Buffer) {
  const file = path.join(folder, "Pulumi.qa.yaml");
  writeFileSync(file, content);
  return readStackFile(file);
}

const utf16 = (text: string) => Buffer.from(text, "utf16le");

describe("a stack file", () => {
  it.each([
    ["UTF-8", TEXT],
    ["a byte-order mark", `\uFEFF${TEXT}`],
    ["CRLF", TEXT.replaceAll("\n", "\r\n")],
    ["CR", TEXT.replaceAll("\n", "\r")],
    ["UTF-16", utf16(`\uFEFF${TEXT}`)],
    ["big-endian UTF-16", utf16(`\uFEFF${TEXT}`).swap16()],
    ["UTF-16 with no mark", utf16(TEXT)],
    ["a key with no namespace", TEXT.replace("logflume:", "")],
    ["a merge key", TEXT.replace("owner: Zoë", "<<: { owner: Zoë }")],
  ])("reads the same with %s", (_how, content) => {
    expect(read(content)).toMatchObject({
      stack: "qa",
      values: { "aws:region": "eu-west-1", "logflume:tags": '{"owner":"Zoë"}' },
    });
  });

  it("marks the key that holds a secure value, and drops the ciphertext", () => {
    const file = read(`${TEXT}  logflume:loki:\n    grafana: { adminPassword: { secure: "v1:cipher" } }\n`);
    expect(file.secretKeys).toEqual(["logflume:loki"]);
    expect(JSON.stringify(file)).not.toContain("cipher");
  });

  const bomb = Array.from({ length: 12 }, (_, n) => `  x:k${n + 1}: &k${n + 1} [${`*k${n},`.repeat(9)}]`).join("\n");

  it.each([
    ["a legacy code page", Buffer.from(TEXT, "latin1"), /:4 is not valid UTF-8/],
    ["nothing in it", "", /no "config:" mapping/],
    ["keys outside config", "config: {}\nlogflume:buckets: {}\n", /Indent it under "config:"/],
    ["a misspelt config", "confg:\n  a:b: c\n", /Did you mean "config"/],
    ["broken YAML", "config:\n  a:b: [1\n", /:\d is not valid YAML/],
    ["a repeated key", `${TEXT}  aws:region: us-east-1\n`, /:5 .*unique/],
    ["an account id with a leading zero", `${TEXT}    id: 012345678901\n`, /:5: id = 012345678901 .*in quotes/],
    ["an account id that reads as octal", `${TEXT}    ids: [012345670123]\n`, /ids = 012345670123/],
    ["more than a mebibyte", TEXT + "#".repeat(2 ** 20), /limit of 1 MiB/],
    ["deep nesting", `config:\n  a:b: ${"[".repeat(40)}${"]".repeat(40)}`, /limit of 32 levels/],
    ["very deep nesting", `config:\n  a:b: ${"[".repeat(50_000)}${"]".repeat(50_000)}`, /limit of 32 levels/],
    ["aliases that multiply", `config:\n  x:k0: &k0 [a]\n${bomb}\n`, /alias/i],
    ["an alias to itself", "config:\n  a:b: &self [*self]\n", /limit of 32 levels|alias/],
  ])("is refused with %s", (_what, content, message) => {
    expect(() => read(content)).toThrow(message);
    expect(() => read(content)).toThrow(BadInput);
  });

  it("is named when it is missing or a folder", () => {
    expect(() => readStackFile(path.join(folder, "none.yaml"))).toThrow(/none.yaml does not exist/);
    expect(() => readStackFile(folder)).toThrow(/is not a file/);
  });
});
