import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { HostLogShipperOptions } from "./options";

const DOCUMENT_BYTES = 65_536;

function documentContent(script: string): string {
  const content = JSON.stringify({
    schemaVersion: "2.2",
    description: "Installs a Logflume log shipper, or brings it up to date.",
    mainSteps: [
      {
        action: "aws:runShellScript",
        name: "install",
        precondition: { StringEquals: ["platformType", "Linux"] },
        inputs: { runCommand: script.trimEnd().split("\n") },
      },
    ],
  });
  if (Buffer.byteLength(content) <= DOCUMENT_BYTES) return content;
  throw new pulumi.RunError(
    "The install script is larger than the 64 KB of a Systems Manager document. List fewer files.",
  );
}

export interface AssociationRequest {
  script: pulumi.Output<string>;
  hostTags: Record<string, pulumi.Input<string>>;
  options: HostLogShipperOptions;
}

/** The document that holds the install script, and the association that runs it on hosts. */
export function installOnRunningHosts(name: string, request: AssociationRequest, parent: pulumi.Resource) {
  const { association: { enabled = true, instanceIds, schedule = "rate(1 day)" } = {}, tags } = request.options;
  const content = request.script.apply(documentContent);
  const document = new aws.ssm.Document(name, { documentType: "Command", content, tags }, { parent });
  if (!enabled) return { document };

  const byTag = Object.entries(request.hostTags).map(([key, value]) => ({ key: `tag:${key}`, values: [value] }));
  const association = new aws.ssm.Association(
    name,
    {
      name: document.name,
      // Naming the version makes a new config an update of the association, which runs it at once.
      documentVersion: document.latestVersion,
      targets: instanceIds ? [{ key: "InstanceIds", values: instanceIds }] : byTag,
      scheduleExpression: schedule,
      tags,
    },
    { parent },
  );
  return { document, association };
}
