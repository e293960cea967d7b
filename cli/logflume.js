#!/usr/bin/env node
const { existsSync } = require("node:fs");
const path = require("node:path");

if (Number.parseInt(process.versions.node, 10) >= 22) {
  // Most of a check is loading the Pulumi SDKs.
  require("node:module").enableCompileCache?.();
  require("../dist/cli/main.js");
} else {
  // A checkout has a current Node of its own.
  const own = path.join(__dirname, "../node_modules/node/bin/node");
  if (existsSync(own)) {
    const { status } = require("node:child_process").spawnSync(own, process.argv.slice(1), { stdio: "inherit" });
    process.exitCode = status ?? 3;
  } else {
    console.error(`logflume needs Node 22 or later, as the Pulumi SDK does. This is ${process.version}.`);
    process.exitCode = 2;
  }
}
