import type { Area } from "../../rule";
import { hostBuffersOnDisk } from "./host-buffers-on-disk";
import { hostFlow } from "./host-flow";
import { hostKeysDoNotCollide } from "./host-keys-do-not-collide";
import { hostScriptHoldsNoKeys } from "./host-script-holds-no-keys";

export const hosts: Area = {
  title: "Hosts",
  rules: [hostKeysDoNotCollide, hostScriptHoldsNoKeys, hostBuffersOnDisk],
  finders: [hostFlow],
};
