import { globSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import * as fluentd from "../../../../components/agent/fluentd";
import { loadWithFluentd, startFluentd } from "../../../support/fluentd";
import { scratchFolder } from "../../../support/processes";
import { describeWith } from "../../../support/tools";

const { renderFluentd, section } = fluentd;

const PIECES = [..."'\"\\#{}[]<>/*,. \t\r\n\0$%@aé😀", "#{1+1}", "${x}", "{{", "</match>", "\\n", "@include x"];
const awkward = fc.sample(fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 8 }), 400);

it("refuses what no quoting makes safe", () => {
  expect(() => renderFluentd([section("a>b")])).toThrow("cannot name a Fluentd section");
  expect(() => renderFluentd([section("match", { "@include": "x" })])).toThrow("@include");
});

describeWith(["fluentd"], "a rendered config, read by Fluentd", () => {
  it("keeps any text as it is, in arguments, keys, values and beside Ruby", async () => {
    const configs = awkward.map((text) => {
      const params = {
        value: text,
        [`k${text}`]: 1,
        list: [text],
        mixed: fluentd.joined(text, fluentd.fromEnv("WORD"), text),
        literal: fluentd.ruby(fluentd.rubyString(text)),
      };
      return renderFluentd([section(`match ${text}`, params)]);
    });
    const expected = awkward.map((text) => {
      const list = JSON.stringify([text]);
      const params = { value: text, [`k${text}`]: "1", list, mixed: `${text}word${text}`, literal: text };
      return [{ name: "match", argument: text, params, children: [] }];
    });
    expect(await loadWithFluentd(configs, { WORD: "word" })).toEqual(expected);
  });

  it("tails paths that hold commas, braces, quotes and percent signs", async () => {
    const root = scratchFolder("tail");
    const folders = ["a,b", "#{1+1}", 'it\'s "x"', "100%d", "back\\slash", "<0>", "$(id)"];
    for (const folder of folders) {
      mkdirSync(path.join(root, folder));
      for (const file of ["a.log", "b.txt", "skip.log"]) writeFileSync(path.join(root, folder, file), `${file}\n`);
    }
    const inEach = (...names: string[]) =>
      folders.flatMap((folder) => names.map((name) => `${root}/${folder}/${name}`));
    const config = renderFluentd([
      fluentd.tailSource({
        paths: inEach("*.log", "b.txt"),
        exclude: inEach("skip*"),
        tag: "app",
        pathKey: "file",
        positionFile: `${root}/positions`,
        parse: fluentd.wholeLines("log"),
      }),
      section("match app", { "@type": "file", path: `${root}/out`, append: true }, [
        section("format", { "@type": "single_value", message_key: "file" }),
        fluentd.fileBuffer({ path: `${root}/buffer`, totalMegabytes: 64, flushSeconds: 1 }),
      ]),
    ]);
    const running = await startFluentd(config);
    await running.stop();
    const read = readFileSync(globSync(`${root}/out*`)[0]!, "utf8");
    expect(read.trimEnd().split("\n").toSorted()).toEqual(inEach("a.log", "b.txt").toSorted());
  });
});
