import { type AnyDestinations, checkDestinations, destinationKinds } from "../agent/destinations";
import { checkS3Prefix } from "../agent/fluent-bit/outputs";
import { type Mistake, under } from "../shared/options";
import type { EcsLoggingOptions, EcsRouterOptions } from "./options";

/** A chunk is up to 2 MB in Fluent Bit and 8 in Fluentd, and an S3 object 16. */
const SMALLEST_DISK_MB = 32;

export function checkEcsLogging(options: EcsLoggingOptions & { to?: AnyDestinations }): Mistake[] {
  const { delivery = "durable", to = { cloudWatch: {} }, bufferMb, router } = options;
  const mistakes = under("to", checkDestinations(to));
  if (delivery === "durable") {
    if (router?.kind !== "fluentd") mistakes.push(...under("to", checkS3Prefix(to.prefix)));
    if (bufferMb !== undefined && bufferMb < SMALLEST_DISK_MB) {
      const remedy = `Use ${SMALLEST_DISK_MB} or more.`;
      mistakes.push({ path: "bufferMb", value: bufferMb, problem: "is too small for a buffer on disk", remedy });
    }
    return [...mistakes, ...under("router", checkRouter(router ?? {}, to))];
  }

  const unusable = [
    ...destinationKinds(to).flatMap((kind) => (kind === "cloudWatch" ? [] : [`to.${kind}`])),
    ...(router ? ["router"] : []),
    ...(delivery === "blocking" && bufferMb !== undefined ? ["bufferMb"] : []),
  ];
  const problem = `does not work with ${delivery} delivery`;
  return [...mistakes, ...unusable.map((path) => ({ path, problem, remedy: "Remove it, or use durable delivery." }))];
}

function checkRouter({ kind, image, plainLines }: EcsRouterOptions, to: AnyDestinations): Mistake[] {
  const mistakes: Mistake[] = [];
  if (kind === "fluentd" && !image) {
    const remedy = "Give an image with fluent-plugin-concat and a plugin for each destination.";
    mistakes.push({ path: "image", problem: "is missing", remedy });
  }
  if (kind !== "fluentd" && /aws-for-fluent-bit(:(init-)?(stable|latest|[012](\.[\d.]+)?))?$/.test(image ?? "")) {
    const problem = "may be a release before 3, which cannot buffer FireLens's input on disk";
    mistakes.push({ path: "image", value: image, problem, remedy: "Name a 3.x release." });
  }
  if (plainLines && !to.cloudWatch) {
    mistakes.push({ path: "plainLines", problem: "applies only to CloudWatch", remedy: "Remove it." });
  }
  return mistakes;
}
