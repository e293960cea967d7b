import { defineConfig } from "vitest/config";

export const resolve = {
  alias: [
    // The main of policies/package.json is for the Pulumi engine, and starts the pack's server.
    { find: /^((?:\.\.\/)+policies)$/, replacement: "$1/index" },
    // The examples import the package by name. Tests use its source, so they must too.
    { find: /^logflume(\/stacks)?$/, replacement: `${import.meta.dirname}$1/index.ts` },
  ],
};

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
