interface ContainerState {
  running?: { startedAt?: string };
  terminated?: { containerID?: string; startedAt?: string; finishedAt?: string };
}

interface ContainerStatus {
  name: string;
  containerID?: string;
  restartCount?: number;
  state?: ContainerState;
  lastState?: ContainerState;
}

/** The fields of a pod that the aggregator reads. */
export interface Pod {
  metadata: {
    name: string;
    uid: string;
    resourceVersion: string;
    labels?: Record<string, string>;
    deletionTimestamp?: string;
  };
  status?: {
    initContainerStatuses?: ContainerStatus[];
    containerStatuses?: ContainerStatus[];
    ephemeralContainerStatuses?: ContainerStatus[];
  };
}

/** One run of a container, from a start to an exit. Each has a log of its own. */
export interface Run {
  key: string;
  pod: string;
  uid: string;
  container: string;
  /** Restarts before this run. */
  attempt: number;
  /** The log is served with `previous=true`. */
  previous: boolean;
  ended: boolean;
  /** Milliseconds, rounded down to a second. NaN where the status does not say. */
  startedAt: number;
  finishedAt: number;
}

/** The runs whose logs the kubelet serves: at most two of each container, the older first. */
export function runsOf({ metadata: { name: pod, uid }, status = {} }: Pod): Run[] {
  const { initContainerStatuses = [], containerStatuses = [], ephemeralContainerStatuses = [] } = status;
  return [...initContainerStatuses, ...containerStatuses, ...ephemeralContainerStatuses].flatMap((container) => {
    const { name, containerID, restartCount = 0, state = {}, lastState = {} } = container;
    const run = (id: string, attempt: number, { running, terminated }: ContainerState, previous: boolean): Run => ({
      // The id as well, since a node's reboot can reset the count.
      key: `${uid}/${name}/${attempt}/${id.slice(-12)}`,
      pod,
      uid,
      container: name,
      attempt,
      previous,
      ended: !running,
      startedAt: Date.parse((running ?? terminated)?.startedAt ?? ""),
      finishedAt: Date.parse(terminated?.finishedAt ?? ""),
    });
    const currentId = state.running ? containerID : state.terminated?.containerID;
    const lastId = lastState.terminated?.containerID;
    // While a container waits for its restart, the status still counts the run that ended.
    const lastAttempt = !containerID || containerID === lastId ? restartCount : restartCount - 1;
    return [
      ...(lastId && lastId !== currentId ? [run(lastId, lastAttempt, lastState, true)] : []),
      ...(currentId ? [run(currentId, restartCount, state, false)] : []),
    ];
  });
}

export function parseRunKey(key: string): Pick<Run, "uid" | "container" | "attempt"> {
  const [uid = "", container = "", attempt] = key.split("/");
  return { uid, container, attempt: Number(attempt) };
}
