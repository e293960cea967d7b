// Method: a real PostgreSQL under pgbench writes a log, which is cut into 0.5 MB chunks. One side runs Debian's
// pgbadger in incremental mode once for each chunk, in order, from local files. The other is one invocation of the
// deployed handler with a message for each chunk, which also fetches them from moto, redacts them and moves them.
// The figure is in wall-clock time, which is what Lambda bills: each pgBadger run sleeps about two seconds while it
// waits for its parser. The handler's count must equal that of one pgBadger run over the whole backlog.
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { figuresOf, filesOf, plainPgBadger, startPipeline } from "../runtime/pgbadger/pipeline";
import { cutInto, pgbenchLog, spreadOver } from "../runtime/pgbadger/workload";
import { scratchFolder } from "../support/processes";
import { describeWith } from "../support/tools";
import { expectFigure, secondsOf } from "./figures";

const CHUNKS = 40;
const CHUNK_BYTES = 500_000;

describeWith(["postgres", "pgbadger"], "a backlog of chunks", () => {
  it("is counted at least five times as fast as with one pgBadger run for each", async () => {
    const log = spreadOver(await pgbenchLog(24_000), ["2026-03-04"]);
    const chunks = cutInto(log, () => CHUNK_BYTES).slice(0, CHUNKS);
    expect(chunks).toHaveLength(CHUNKS);
    const [folder, reports] = [scratchFolder("backlog"), scratchFolder("reports")];
    const fileWith = (name: string, text: string) => (
      writeFileSync(path.join(folder, name), text),
      path.join(folder, name)
    );

    const oneByOne = await secondsOf(async () => {
      for (const [index, chunk] of chunks.entries()) {
        await plainPgBadger("--incremental", "--extra-files", "--outdir", reports, fileWith(`${index}.log`, chunk));
      }
    });

    const pipeline = await startPipeline();
    const messages = await Promise.all(chunks.map((chunk, index) => pipeline.put(`${1000 + index}.gz`, chunk)));
    const batched = await secondsOf(async () =>
      expect((await pipeline.deliver(messages)).result).toEqual({ batchItemFailures: [] }),
    );

    await plainPgBadger("--outfile", path.join(folder, "whole.html"), fileWith("whole.log", chunks.join("")));
    const { queries } = figuresOf(readFileSync(path.join(folder, "whole.html"), "utf8"));
    const counted = (site: string) => figuresOf(filesOf(site).get("2026/03/04/index.html")!).queries;
    expect(counted(pipeline.site)).toBe(queries);

    const megabytes = (CHUNKS * CHUNK_BYTES) / 1e6;
    expectFigure("pgBadger, one run a chunk: MB/s", megabytes / oneByOne);
    expectFigure("pgBadger, one run a chunk: % of queries counted", (100 * counted(reports)) / queries);
    expectFigure("pgBadger, the handler: MB/s", megabytes / batched);
    expectFigure("pgBadger, the handler's throughput over one run a chunk", oneByOne / batched, { atLeast: 5 });
  });
});
