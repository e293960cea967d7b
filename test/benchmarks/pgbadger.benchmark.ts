// Method: a real PostgreSQL under pgbench writes a log, which is cut into 0.5 MB chunks. One side runs Debian's
// pgbadger in incremental mode once for each chunk, from local files. Its bookmark is removed after each run, or it
// would skip most of the lines and so do less work. The other side is one invocation of the deployed handler with a
// message for each chunk, which also fetches them from moto, redacts them and moves them. Both must count the same.
// The figure is in wall-clock time, which is what Lambda bills: a pgBadger run sleeps for one to two seconds after
// its parser has finished.
import { rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { figuresOf, filesOf, plainPgBadger, startPipeline } from "../runtime/pgbadger/pipeline";
import { cutInto, pgbenchLog, spreadOver } from "../runtime/pgbadger/workload";
import { scratchFolder } from "../support/processes";
import { describeWith } from "../support/tools";
import { expectFigure, secondsOf } from "./figures";

const CHUNKS = 24;
const CHUNK_BYTES = 500_000;

describeWith(["postgres", "pgbadger"], "a backlog of chunks", () => {
  it("is counted at least five times as fast as with one pgBadger run for each", async () => {
    const log = spreadOver(await pgbenchLog(13_000), ["2026-03-04"]);
    const chunks = cutInto(log, () => CHUNK_BYTES).slice(0, CHUNKS);
    expect(chunks).toHaveLength(CHUNKS);
    const [folder, reports] = [scratchFolder("backlog"), scratchFolder("reports")];
    const files = chunks.map((_, index) => path.join(folder, `${index}.log`));
    files.forEach((file, index) => writeFileSync(file, chunks[index]!));

    const oneByOne = await secondsOf(async () => {
      for (const file of files) {
        await plainPgBadger("--incremental", "--extra-files", "--outdir", reports, file);
        rmSync(path.join(reports, "LAST_PARSED"));
      }
    });

    const pipeline = await startPipeline();
    const messages = await Promise.all(chunks.map((chunk, index) => pipeline.put(`${1000 + index}.gz`, chunk)));
    const batched = await secondsOf(async () =>
      expect((await pipeline.deliver(messages)).result).toEqual({ batchItemFailures: [] }),
    );

    const counted = (site: string) => figuresOf(filesOf(site).get("2026/03/04/index.html")!).queries;
    expect(counted(pipeline.site)).toBeGreaterThan(CHUNKS * 3000);
    expect(counted(pipeline.site)).toBe(counted(reports));

    const megabytes = (CHUNKS * CHUNK_BYTES) / 1e6;
    expectFigure("pgBadger, one run a chunk: MB/s", megabytes / oneByOne);
    expectFigure("pgBadger, the handler: MB/s", megabytes / batched);
    expectFigure("pgBadger, the handler's throughput over one run a chunk", oneByOne / batched, { atLeast: 5 });
  });
});
