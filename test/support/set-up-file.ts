import fc from "fast-check";
import { afterAll } from "vitest";
import { cleanUp } from "./processes";

// Property tests are repeatable. Set LOGFLUME_SEED to try other cases.
fc.configureGlobal({ seed: Number(process.env.LOGFLUME_SEED ?? 1) });

afterAll(cleanUp);
