export { CloudWatchStream } from "./cloudwatch-stream";
export {
  type CloudWatchStreamArgs,
  type CloudWatchStreamOptions,
  type StreamBuffer,
  StreamFormat,
  type StreamSenders,
  type StreamTransform,
} from "./options";
