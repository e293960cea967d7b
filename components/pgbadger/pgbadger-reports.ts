import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { recordedInputs } from "../shared/common-options";
import { allow, type Statements } from "../shared/iam";
import { readArgs } from "../shared/options";
import { placementOf } from "../shared/placement";
import type { Signal } from "../shared/signals";
import { checkPgBadgerReports } from "./check";
import { createConsumer } from "./consumer";
import { createFileSystem, REPORTS_FOLDER } from "./file-system";
import { buildImage } from "./image";
import { createNetwork } from "./network";
import type { PgBadgerReportsArgs } from "./options";
import { createPresenter, createSite } from "./presenter";
import { createProducer } from "./producer";
import { reportSignals } from "./signals";

/** pgBadger's incremental reports on a PostgreSQL log group, at a private URL. Nothing runs while no log arrives. */
export class PgBadgerReports extends pulumi.ComponentResource {
  /** The index of the reports. It answers once the first copy to the site has run. */
  readonly url: pulumi.Output<string>;
  /** The S3 endpoint through which the site can always be read. */
  readonly s3EndpointId: pulumi.Output<string>;
  /** The Firehose stream that cuts the log into chunks. */
  readonly stream: aws.kinesis.FirehoseDeliveryStream;
  /** The bucket of the chunks. */
  readonly chunkBucket: aws.s3.Bucket;
  /** The bucket of the reports. */
  readonly siteBucket: aws.s3.Bucket;
  /** The queue that announces chunks. */
  readonly queue: aws.sqs.Queue;
  /** Where the message of a chunk that cannot be counted ends up. */
  readonly deadLetterQueue: aws.sqs.Queue;
  /** The function that runs pgBadger. */
  readonly function: aws.lambda.Function;
  /** Where pgBadger's statistics are kept. */
  readonly fileSystem: aws.efs.FileSystem;
  /** The tasks that copy the reports to the site. */
  readonly tasks: aws.datasync.Task[];
  /** The VPC, unless it is an existing one. */
  readonly vpc?: aws.ec2.Vpc;
  /** The image's repository, unless `imageUri` is given. */
  readonly repository?: aws.ecr.Repository;
  /** What `LogAlarms` watches. */
  readonly signals: Signal[];

  constructor(name: string, args: PgBadgerReportsArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("PgBadgerReports", name, args, checkPgBadgerReports);
    super("logflume:index:PgBadgerReports", name, recordedInputs(args), opts);
    const label = `pgbadger-${name}`;

    // The endpoint's policy names the site, and the site's policy names the endpoint.
    const [throughEndpoint, setThroughEndpoint] = pulumi.deferredOutput<Statements>();
    const network = createNetwork(label, args, throughEndpoint, this);
    const producer = createProducer(label, args, this);
    const site = createSite(label, args, network, this);
    setThroughEndpoint(pulumi.all([producer.chunks.arn, site.arn]).apply((arns) => endpointStatements(...arns)));

    const files = createFileSystem(label, args, network, this);
    const image = args.imageUri ? { imageUri: args.imageUri, repository: undefined } : buildImage(label, args, this);
    const consumer = createConsumer(label, args, { producer, network, files, imageUri: image.imageUri }, this);
    const presenter = createPresenter(label, args, { site, network, files }, this);

    const { region, dnsSuffix } = placementOf(this);
    this.url = pulumi.interpolate`https://${site.destination.name}.s3.${region}.${dnsSuffix}/${REPORTS_FOLDER}/index.html`;
    this.s3EndpointId = network.endpointId;
    this.stream = producer.stream.stream;
    this.chunkBucket = producer.chunks.bucket as aws.s3.Bucket;
    this.siteBucket = site.bucket as aws.s3.Bucket;
    this.queue = producer.queue;
    this.deadLetterQueue = producer.deadLetters;
    this.function = consumer.function;
    this.fileSystem = files.fileSystem;
    this.tasks = presenter.tasks;
    this.vpc = network.vpc;
    this.repository = image.repository;
    this.signals = reportSignals(label, producer, consumer.function, presenter.failures);
    this.registerOutputs({ url: this.url });
  }
}

function endpointStatements(chunksArn: string, siteArn: string): Statements {
  const onChunks = ["s3:GetObject", "s3:PutObject", "s3:DeleteObject", "s3:ListBucket"];
  const statements = [allow(onChunks, [chunksArn, `${chunksArn}/*`]), allow("s3:GetObject", `${siteArn}/*`)];
  return statements.map((statement) => ({ ...statement, Principal: "*" }));
}
