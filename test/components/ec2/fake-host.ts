import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { findOnPath } from "../../../cli/tool-cache";
import { run, scratchFolder } from "../../support/processes";

const SYSTEM_PATHS =
  /\/(etc\/(logflume|systemd|os-release)|var\/lib\/logflume|run\/logflume|opt\/fluent|usr\/local\/bin)\b/g;
const REAL_COMMANDS = ["bash", "sh", "cat", "mkdir", "chmod", "mv", "rm", "touch", "flock", "cp", "base64"];

export interface FakeHostOptions {
  osRelease?: string;
  packageManager?: "dnf" | "apt-get";
  /** The body of the `fluentd` that the installer puts in place. */
  fluentd?: string;
}

/** A root folder, and a PATH on which whatever would change the machine or reach the network only records its call. */
export function fakeHost({
  osRelease = "ID=amzn\nVERSION_ID=2023",
  packageManager = "dnf",
  fluentd = "",
}: FakeHostOptions = {}) {
  const root = scratchFolder("root");
  for (const folder of ["bin", "etc/systemd/system", "package", "opt/fluent/bin", "usr/local/bin"]) {
    mkdirSync(`${root}/${folder}`, { recursive: true });
  }
  writeFileSync(`${root}/etc/os-release`, osRelease);
  for (const name of REAL_COMMANDS) symlinkSync(findOnPath(name)!, `${root}/bin/${name}`);
  const command = (name: string, body = "", folder = "bin") => {
    const script = `#!/bin/sh\necho "${name} $*" >>${root}/calls\n${body}\n`;
    writeFileSync(`${root}/${folder}/${name}`, script, { mode: 0o755 });
  };
  command("fluentd", fluentd, "package");
  command("fluent-gem", `[ "$1" = install ] && touch ${root}/gem; [ -e ${root}/gem ]`, "package");
  command("installed", `[ "$1" != install ] || cp "$0" ${root}/bin/columnify`, "package");
  command("curl", `echo 'cp ${root}/package/fluent* ${root}/opt/fluent/bin' >"$7"`);
  command("systemctl");
  command("sleep");
  // A package puts its program on PATH.
  const program = `case $3 in xz-utils) p=xz;; golang*) p=go;; build-essential) p=gcc;; *) p=$3;; esac`;
  command(packageManager, `[ "$1" = install ] || exit 0; ${program}; cp ${root}/package/installed ${root}/bin/$p`);

  const moved = (text: string) => text.replace(SYSTEM_PATHS, `${root}$&`);
  return {
    root,
    command,
    read: (file: string) => readFileSync(root + file, "utf8"),
    /** Runs a script with its system paths moved under the root, and returns the calls that it made. */
    async install(script: string) {
      rmSync(`${root}/calls`, { force: true });
      writeFileSync(`${root}/script`, moved(script), { mode: 0o755 });
      const result = await run(`${root}/script`, [], { cwd: root, env: { PATH: `${root}/bin` } });
      const calls = existsSync(`${root}/calls`) ? readFileSync(`${root}/calls`, "utf8") : "";
      return { ...result, calls: calls.replaceAll(root, "").split("\n").filter(Boolean) };
    },
  };
}
