import type * as messages from "@pulumi/pulumi/proto/resource_pb";
import type { MockMonitor } from "@pulumi/pulumi/runtime/mocks";
import type { Properties } from "../policies/resource";
import { answerInvoke, defaultProviderConfig, type ProviderPlace, placeOf, standIn } from "./stand-in";
import { plain, type StateResource } from "./state";

type Reply = (error: unknown, response?: unknown) => void;

/**
 * Takes the engine's place. The SDK's own mocks never see parents, dependencies or options, which rules need,
 * so this reads the requests themselves and leaves the rest of the protocol to the SDK's monitor.
 */
export class RecordingMonitor {
  private readonly recorded = new Map<string, StateResource>();

  constructor(
    private readonly urnPrefix: string,
    private readonly config: Record<string, string>,
  ) {}

  resources(): StateResource[] {
    return [...this.recorded.values()];
  }

  takeOver(monitor: MockMonitor): void {
    const answering =
      <Request>(answer: (request: Request) => unknown) =>
      (request: Request, reply: Reply) => {
        Promise.resolve()
          .then(() => answer(request))
          .then((response) => reply(null, response), reply);
      };
    Object.assign(monitor, {
      registerResource: answering((request: messages.RegisterResourceRequest) => this.register(request)),
      registerResourceOutputs: answering((request: messages.RegisterResourceOutputsRequest) => this.finish(request)),
      invoke: answering((request: messages.ResourceInvokeRequest) => this.invoke(request)),
    });
  }

  private register(request: messages.RegisterResourceRequest) {
    const type = request.getType();
    const parent = request.getParent() || undefined;
    const urn = this.urnOf(parent, type, request.getName());
    if (this.recorded.has(urn)) throw new Error(`Two resources have the URN ${urn}.`);

    const inputs: Properties = request.getObject()?.toJavaScript() ?? {};
    const custom = request.getCustom();
    const isManaged = (custom || request.getRemote()) && !type.startsWith("pulumi:providers:");
    const provider = custom && isManaged ? request.getProvider() || this.defaultProvider(type) : undefined;
    const place = this.placeOf(provider ?? request.getProvidersMap().get("aws"));
    const made = isManaged ? standIn(urn, inputs, place) : { id: "stand-in", outputs: custom ? inputs : {} };
    const id = custom ? made.id : undefined;

    const propertyDependencies: Record<string, string[]> = {};
    request.getPropertydependenciesMap().forEach((urns, key) => (propertyDependencies[key] = urns.getUrnsList()));
    this.recorded.set(urn, {
      urn,
      type,
      custom,
      id,
      inputs,
      outputs: made.outputs,
      parent,
      provider,
      dependencies: request.getDependenciesList(),
      propertyDependencies,
      protect: request.getProtect(),
      retainOnDelete: request.getRetainondelete(),
    });
    return {
      getUrn: () => urn,
      getId: () => id ?? "",
      getObject: () => structOf(made.outputs),
      getPropertydependenciesMap: () => undefined,
      getResult: () => 0,
      getUnknown: () => false,
    };
  }

  private finish(request: messages.RegisterResourceOutputsRequest) {
    const resource = this.recorded.get(request.getUrn());
    if (resource) resource.outputs = request.getOutputs()?.toJavaScript() ?? {};
    return {};
  }

  private invoke(request: messages.ResourceInvokeRequest) {
    const args = plain(request.getArgs()?.toJavaScript() ?? {});
    const referenced = request.getTok() === "pulumi:pulumi:getResource" ? this.recorded.get(args.urn) : undefined;
    const result = referenced
      ? { urn: referenced.urn, id: referenced.id ?? "", state: referenced.outputs }
      : answerInvoke(request.getTok(), args, this.placeOf(request.getProvider()));
    return { getReturn: () => structOf(result), getFailuresList: () => [], getUnknown: () => false };
  }

  private urnOf(parent: string | undefined, type: string, name: string): string {
    const parentType = parent?.split("::")[2];
    const qualified = parentType && parentType !== "pulumi:pulumi:Stack" ? `${parentType}$${type}` : type;
    return `${this.urnPrefix}::${qualified}::${name}`;
  }

  /** The engine registers a default provider for a package on first use, configured from stack config. */
  private defaultProvider(resourceType: string): string {
    const [name = ""] = resourceType.split(":");
    const type = `pulumi:providers:${name}`;
    const urn = this.urnOf(undefined, type, "default");
    if (!this.recorded.has(urn)) {
      const inputs = defaultProviderConfig(name, this.config);
      this.recorded.set(urn, { urn, type, custom: true, id: "stand-in", inputs, outputs: inputs });
    }
    return `${urn}::stand-in`;
  }

  private placeOf(provider: string | undefined): ProviderPlace {
    const resource = provider ? this.recorded.get(provider.slice(0, provider.lastIndexOf("::"))) : undefined;
    const isAws = resource?.type === "pulumi:providers:aws";
    return placeOf(isAws ? plain(resource.inputs ?? {}) : defaultProviderConfig("aws", this.config));
  }
}

/** As much of a protobuf Struct as the SDK reads. The round trip drops `undefined`, as the wire does. */
function structOf(properties: Properties) {
  const text = JSON.stringify(properties);
  return { toJavaScript: () => JSON.parse(text), getFieldsMap: () => new Map(Object.entries(JSON.parse(text))) };
}
