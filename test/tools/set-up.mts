import { execFileSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import path from "node:path";
import { findEngine } from "../../dist/cli/sandbox/find-engine.js";
import { buildGoTool, cacheFolder, findOnPath } from "../../dist/cli/tool-cache.js";

const MOTO_VERSION = "5.2.7";

const KUBE_APISERVER = {
  name: "kube-apiserver",
  version: "1.36.3",
  moduleFolder: path.join(import.meta.dirname, "kube-apiserver"),
  package: "k8s.io/kubernetes/cmd/kube-apiserver",
};

const YAML_HOST = {
  name: "pulumi-language-yaml",
  version: "1.25.0",
  moduleFolder: path.join(import.meta.dirname, "pulumi-yaml"),
  package: "github.com/pulumi/pulumi-yaml/cmd/pulumi-language-yaml",
};

/** Puts each tool in the cache on first use, and returns the folders to put on PATH. */
export async function setUpTools(): Promise<string[]> {
  const tools = [await findEngine(), installMoto()];
  if (findOnPath("go")) {
    if (!findOnPath(YAML_HOST.name)) tools.push(await buildGoTool(YAML_HOST));
    if (findOnPath("etcd") && !findOnPath(KUBE_APISERVER.name)) tools.push(await buildGoTool(KUBE_APISERVER));
  }
  const onPath = (process.env.PATH ?? "").split(path.delimiter);
  return tools.map((tool) => path.dirname(tool)).filter((folder) => !onPath.includes(folder));
}

function installMoto(): string {
  const folder = cacheFolder(`moto-${MOTO_VERSION}`);
  const finished = path.join(folder, "installed");
  if (!existsSync(finished)) {
    console.error(`Installing moto ${MOTO_VERSION}. This happens once.`);
    execFileSync("python3", ["-m", "venv", "--clear", folder], { stdio: "inherit" });
    execFileSync(`${folder}/bin/pip`, ["install", "--quiet", `moto[server]==${MOTO_VERSION}`], { stdio: "inherit" });
    writeFileSync(finished, "");
  }
  return `${folder}/bin/moto_server`;
}
