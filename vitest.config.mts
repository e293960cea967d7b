import { defineConfig } from "vitest/config";

// The main of policies/package.json is for the Pulumi engine, and starts the pack's server.
export const resolve = { alias: [{ find: /^((?:\.\.\/)+policies)$/, replacement: "$1/index" }] };

export default defineConfig({
  resolve,
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/set-up-file.ts"],
    // Generous, because many tests start real servers. No test asserts on time.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    maxWorkers: 2,
  },
});
