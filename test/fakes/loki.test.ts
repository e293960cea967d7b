import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { type FakeLoki, startLoki } from "./loki";

const NOW = Date.UTC(2026, 0, 10);
const now = () => NOW;
const ago = (seconds: number) => `${NOW - seconds * 1000}000000`;

async function push(loki: FakeLoki, values: unknown[][], headers: Record<string, string> = {}) {
  const body = gzipSync(JSON.stringify({ streams: [{ stream: { app: "shop" }, values }] }));
  const response = await fetch(`${loki.url}/loki/api/v1/push`, {
    method: "POST",
    headers: { "content-type": "application/json", "content-encoding": "gzip", ...headers },
    body,
  });
  return response.status;
}

describe("the fake Loki", () => {
  it("keeps one of two equal entries, and both of two that differ in time", async () => {
    const loki = await startLoki({ now });
    expect(
      await push(
        loki,
        [2, 2, 1].map((age) => [ago(age), "same"]),
      ),
    ).toBe(204);
    expect([loki.lines(), loki.duplicates]).toEqual([["same", "same"], 1]);
  });

  it("stores the valid entries of a push that it answers with 400", async () => {
    const loki = await startLoki({ now });
    const ages = { old: 8 * 86_400, ahead: -700, good: 0, behind: 3601, ["x".repeat(256 * 1024 + 1)]: 0 };
    expect(
      await push(
        loki,
        Object.entries(ages).map(([line, age]) => [ago(age), line]),
      ),
    ).toBe(400);
    expect([loki.lines(), loki.rejected.length]).toEqual([["good"], 4]);
  });

  it("answers 429 beyond the burst, and 401 without credentials", async () => {
    const loki = await startLoki({ now, bearerToken: "token", limits: { tenantBurstBytes: 5 } });
    const authorized = { authorization: "Bearer token" };
    expect(await push(loki, [[ago(0), "four"]])).toBe(401);
    expect(await push(loki, [[ago(0), "four"]], authorized)).toBe(204);
    expect(await push(loki, [[ago(0), "more"]], authorized)).toBe(429);
  });
});
