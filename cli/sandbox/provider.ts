// A resource provider that creates nothing. The engine starts one process of it for each provider in the program.
// The SDK's provider server drops the provider's config, which decides account and region, so this speaks gRPC itself.
import { promisify } from "node:util";
import * as grpc from "@grpc/grpc-js";
import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { ResourceProviderService } from "@pulumi/pulumi/proto/provider_grpc_pb";
import * as rpc from "@pulumi/pulumi/proto/provider_pb";
import { ResourceMonitorClient } from "@pulumi/pulumi/proto/resource_grpc_pb";
import * as monitorRpc from "@pulumi/pulumi/proto/resource_pb";
import { Empty } from "google-protobuf/google/protobuf/empty_pb";
import { Struct } from "google-protobuf/google/protobuf/struct_pb";
import { type Properties, UNKNOWN } from "../../policies/resource";
import { answerInvoke, defaultProviderConfig, placeOf, standIn } from "../stand-in";
import { plain } from "../state";
import { Ledger } from "./ledger";
import { outlineOf, versionOf } from "./sdk";

const packageName = process.argv[2] ?? "";
const ledger = new Ledger(process.env.LOGFLUME_SANDBOX ?? "");
let place = placeOf({});

const read = (struct: Struct | undefined): Properties => struct?.toJavaScript() ?? {};
const write = (properties: Properties) => Struct.fromJavaScript(JSON.parse(JSON.stringify(properties)));
const hasUnknowns = (properties: Properties) => JSON.stringify(properties).includes(UNKNOWN);

function configure(request: rpc.ConfigureRequest) {
  place = placeOf(plain(read(request.getArgs())));
  return new rpc.ConfigureResponse().setAcceptsecrets(true).setAcceptresources(true).setSupportspreview(true);
}

/** A resource whose identifier would change is replaced. For the rest, the engine compares the inputs itself. */
function diff(request: rpc.DiffRequest) {
  const [olds, news] = [read(request.getOldInputs()), read(request.getNews())];
  const response = new rpc.DiffResponse();
  if (hasUnknowns(news)) return response;
  const { id, outputs } = standIn(request.getUrn(), news, place);
  if (id === request.getId() && outputs.region === read(request.getOlds()).region) return response;
  const changed = Object.keys({ ...olds, ...news }).filter(
    (key) => JSON.stringify(olds[key]) !== JSON.stringify(news[key]),
  );
  return changed.length > 0
    ? response.setChanges(rpc.DiffResponse.DiffChanges.DIFF_SOME).setReplacesList(changed)
    : response;
}

function create(request: rpc.CreateRequest) {
  // As with a real provider, a preview knows nothing of a new resource but its inputs.
  if (request.getPreview()) return new rpc.CreateResponse().setProperties(request.getProperties());
  const { id, outputs } = standIn(request.getUrn(), read(request.getProperties()), place);
  ledger.add(request.getUrn(), id);
  return new rpc.CreateResponse().setId(id).setProperties(write(outputs));
}

function update(request: rpc.UpdateRequest) {
  const news = read(request.getNews());
  const outputs = hasUnknowns(news)
    ? { ...read(request.getOlds()), ...news }
    : standIn(request.getUrn(), news, place).outputs;
  return new rpc.UpdateResponse().setProperties(write(outputs));
}

function remove(request: rpc.DeleteRequest) {
  ledger.remove(request.getUrn(), request.getId());
  return new Empty();
}

function invoke(request: rpc.InvokeRequest) {
  return new rpc.InvokeResponse().setReturn(
    write(answerInvoke(request.getTok(), plain(read(request.getArgs())), place)),
  );
}

/** A component of another package, such as `eks.Cluster`, is registered without its children. */
async function construct(request: rpc.ConstructRequest) {
  const monitor = new ResourceMonitorClient(request.getMonitorendpoint(), grpc.credentials.createInsecure());
  const registration = new monitorRpc.RegisterResourceRequest()
    .setType(request.getType())
    .setName(request.getName())
    .setParent(request.getParent())
    .setObject(request.getInputs())
    .setDependenciesList(request.getDependenciesList())
    .setAcceptsecrets(true)
    .setAcceptresources(true);
  const registered = await promisify(monitor.registerResource.bind(monitor))(registration);
  const urn = (registered as monitorRpc.RegisterResourceResponse).getUrn();

  const inputs = read(request.getInputs());
  const stackPlace = placeOf(defaultProviderConfig("aws", Object.fromEntries(request.getConfigMap().entries())));
  const state = write(hasUnknowns(inputs) ? {} : standIn(urn, inputs, stackPlace).outputs);
  const outputs = new monitorRpc.RegisterResourceOutputsRequest().setUrn(urn).setOutputs(state);
  await promisify(monitor.registerResourceOutputs.bind(monitor))(outputs);
  monitor.close();
  return new rpc.ConstructResponse().setUrn(urn).setState(state);
}

const METHODS = {
  getPluginInfo: () => new PluginInfo().setVersion(versionOf(packageName)),
  getSchema: () => new rpc.GetSchemaResponse().setSchema(JSON.stringify(outlineOf(packageName))),
  check: (request: rpc.CheckRequest) => new rpc.CheckResponse().setInputs(request.getNews()),
  cancel: () => new Empty(),
  configure,
  diff,
  create,
  update,
  delete: remove,
  invoke,
  construct,
};

function unary(method: (request: never) => unknown): grpc.UntypedHandleCall {
  return (call: { request: unknown }, reply: grpc.sendUnaryData<unknown>) => {
    Promise.resolve(call.request as never)
      .then(method)
      .then(
        (response) => reply(null, response),
        (error: Error) => reply({ code: grpc.status.UNKNOWN, details: error.message }),
      );
  };
}

const server = new grpc.Server({ "grpc.max_receive_message_length": 400 * 2 ** 20 });
const handlers = Object.entries(METHODS).map(([name, method]) => [name, unary(method)]);
server.addService(ResourceProviderService as unknown as grpc.ServiceDefinition, Object.fromEntries(handlers));
server.bindAsync("127.0.0.1:0", grpc.ServerCredentials.createInsecure(), (error, port) => {
  if (error) throw error;
  console.log(port);
});
