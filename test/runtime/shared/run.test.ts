import { afterEach, expect, it, vi } from "vitest";
import { Run, runHandler } from "../../../runtime/shared/run";

afterEach(() => vi.restoreAllMocks());

it("finishes the other sources when one fails, publishes metrics, and still fails the run", async () => {
  const written = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  vi.spyOn(console, "error").mockReturnValue();
  const handled = runHandler({ getRemainingTimeInMillis: () => 60_000 }, async (run) => {
    await run.isolate("first", () => Promise.reject(new Error("denied")));
    await run.isolate("second", async () => void (run.bytes += 12));
  });
  await expect(handled).rejects.toThrow("1 failed. first: Error: denied");
  expect(JSON.parse(String(written.mock.calls[0]![0]))).toMatchObject({ Bytes: 12, Errors: 1 });
});

it("stops early enough to save its state, and reports the worst lag", () => {
  let now = 0;
  const run = new Run(10_000, { now: () => now, sleep: async () => {} });
  now = 7000;
  expect(run.hasTime).toBe(true);
  run.waitingSince(1000);
  run.waitingSince(5000);
  now = 9000;
  expect(run).toMatchObject({ hasTime: false, lagSeconds: 6 });
});
