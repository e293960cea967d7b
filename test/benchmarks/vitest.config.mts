import { defineConfig } from "vitest/config";
import { resolve } from "../../vitest.config.mts";

// One benchmark at a time, so that both sides of each ratio have the machine to themselves.
export default defineConfig({
  resolve,
  test: {
    include: ["test/benchmarks/**/*.benchmark.ts"],
    setupFiles: ["test/support/set-up-file.ts"],
    fileParallelism: false,
    testTimeout: 1_800_000,
    hookTimeout: 600_000,
    disableConsoleIntercept: true,
  },
});
