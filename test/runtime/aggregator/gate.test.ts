import { PassThrough } from "node:stream";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { Gate } from "../../../runtime/aggregator/gate";

describe("the gate", () => {
  beforeEach(() => void vi.useFakeTimers());
  afterEach(() => void vi.useRealTimers());

  it("rests a stream that trickles, and never one that is busy", () => {
    const [gate, slow, busy] = [new Gate(), new PassThrough(), new PassThrough()];
    gate.join(busy, 100_000);
    vi.advanceTimersByTime(200);
    for (const stream of [slow, busy]) gate.join(stream, 200);
    vi.advanceTimersByTime(1);
    expect([slow.isPaused(), busy.isPaused()]).toEqual([true, false]);
    vi.advanceTimersByTime(200);
    expect(slow.isPaused()).toBe(false);
  });

  it("ends no rest while it is closed", () => {
    const [gate, stream] = [new Gate(), new PassThrough()];
    gate.join(stream, 200);
    gate.close();
    vi.advanceTimersByTime(1000);
    expect(stream.isPaused()).toBe(true);
    gate.open();
    expect(stream.isPaused()).toBe(false);
  });
});
