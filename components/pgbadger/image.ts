import { createRequire } from "node:module";
import * as aws from "@pulumi/aws";
import type * as awsx from "@pulumi/awsx";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../shared/common-options";
import { policyDocument } from "../shared/iam";
import { plainName } from "../shared/names";
import { after } from "../shared/outputs";
import { bundleFolder } from "../shared/package-files";
import { regionalArn } from "../shared/placement";
import { PGBADGER } from "../shared/versions";

/** Builds the shipped Dockerfile and pushes it to a repository of its own. */
export function buildImage(name: string, { tags }: TagOptions, parent: pulumi.Resource) {
  // Loaded here, because it brings the Docker providers with it and nothing else needs them.
  const { ecr } = createRequire(__filename)("@pulumi/awsx") as typeof awsx;
  const repository = new aws.ecr.Repository(
    (name.toLowerCase().match(/[a-z0-9]+/g) ?? []).join("-"),
    { imageScanningConfiguration: { scanOnPush: true }, forceDelete: true, tags },
    { parent },
  );
  // Lambda fetches the image again when it wakes a function that has been idle for weeks.
  const pull = policyDocument([
    {
      Effect: "Allow",
      Principal: { Service: "lambda.amazonaws.com" },
      Action: ["ecr:BatchGetImage", "ecr:GetDownloadUrlForLayer"],
      Condition: { ArnLike: { "aws:SourceArn": regionalArn(parent, "lambda", "function:*") } },
    },
  ]);
  const policy = new aws.ecr.RepositoryPolicy(name, { repository: repository.name, policy: pull }, { parent });
  const image = new ecr.Image(
    name,
    {
      repositoryUrl: repository.repositoryUrl,
      // awsx names its child after the tag. The default hashes the context's path, which two reports would share.
      imageTag: plainName(name),
      context: bundleFolder("pgbadger"),
      platform: "linux/amd64",
      args: { BASE_IMAGE: PGBADGER.baseImage, PGBADGER_VERSION: PGBADGER.version, PGBADGER_SHA256: PGBADGER.sha256 },
    },
    { parent },
  );
  return { repository, imageUri: after([policy], image.imageUri) };
}
