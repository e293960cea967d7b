#!/usr/bin/env node
// The program that the engine launches. Constructing the pack starts its server.
import path from "node:path";
import { PolicyPack } from "@pulumi/policy";
import { enginePolicies } from "./engine/policies";

// The SDK takes the pack's version from the package.json in the working folder.
process.chdir(path.join(__dirname, "../.."));
new PolicyPack("logflume", { policies: enginePolicies() });
