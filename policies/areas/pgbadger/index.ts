import type { Area } from "../../rule";
import { endpointNamesItsBuckets } from "./endpoint-names-its-buckets";
import { fileSystemEncrypted } from "./file-system-encrypted";
import { chunksToFunction, functionToFileSystem } from "./function-flows";
import { siteHasViewers } from "./site-has-viewers";
import { siteToViewers } from "./sites";
import { fileSystemToBucket } from "./transfer";
import { transferIsChecked } from "./transfer-is-checked";
import { workingFilesStayPrivate } from "./working-files-stay-private";

export const pgBadger: Area = {
  title: "pgBadger",
  rules: [siteHasViewers, workingFilesStayPrivate, fileSystemEncrypted, endpointNamesItsBuckets, transferIsChecked],
  finders: [chunksToFunction, functionToFileSystem, fileSystemToBucket, siteToViewers],
};
