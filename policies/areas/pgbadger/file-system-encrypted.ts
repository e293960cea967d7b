import type { StackRule } from "../../rule";
import { pgBadgerOn } from "./sites";
import { FILE_SYSTEM } from "./types";

export const fileSystemEncrypted: StackRule = {
  name: "file-system-encrypted",
  summary: "The file system of pgBadger's statistics is encrypted.",
  reason: "The statistics hold statements, user names and client addresses.",
  remedy: "Set encrypted: true. That replaces the file system, so the reports start afresh.",
  level: "mandatory",
  types: FILE_SYSTEM,
  checkInStack: (fileSystem, { graph }) =>
    pgBadgerOn(graph, fileSystem) && !fileSystem.inputs.encrypted && "The file system is not encrypted.",
};
