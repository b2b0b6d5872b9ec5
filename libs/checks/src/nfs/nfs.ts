import { type Service } from '@roundcall/core';
import { z } from 'zod';
import { expectationOptions, NetworkType, Output, outputOptions, tidyUp } from '@roundcall/network';
import { listFolder, partsOf, readFile, StatusError, walk, type FileSystem } from './file-system.js';
import { Nfs3 } from './nfs3.js';
import { Nfs4 } from './nfs4.js';
import { DeniedError, mayUseReservedPorts, NotServedError, RpcConnection } from './rpc.js';

const id = z.int().min(0).max(0xffffffff).default(0);
const schema = z.strictObject({
  share: z.string().min(1).max(1024).default('/').describe('The exported path, as `mount` takes it.'),
  file: z
    .string()
    .min(1)
    .max(1024)
    .optional()
    .describe('The file to read. Without it, the output is the names in the share.'),
  version: z
    .literal([3, 4], 'Use 3 or 4.')
    .optional()
    .describe('The version of NFS. By default, 4 and then 3.'),
  uid: id.describe('The user to read as.'),
  gid: id.describe('The group to read as.'),
  portmapPort: z
    .int()
    .min(1)
    .max(65_535)
    .default(111)
    .describe('Where version 3 asks for the mount service.'),
  ...expectationOptions,
  maxBytes: outputOptions.maxBytes,
});
type Options = z.infer<typeof schema>;

const isRefusal = (error: unknown): error is Error =>
  error instanceof StatusError || error instanceof DeniedError || error instanceof NotServedError;

export class Nfs extends NetworkType<Options> {
  static override optionsSchema = schema;
  static override defaultPort = 2049;
  static override lacks = async (): Promise<string | undefined> =>
    (await mayUseReservedPorts())
      ? undefined
      : 'needs a port below 1024, which this user may not use, so exports without "insecure" will be down. Give every worker CAP_NET_BIND_SERVICE.';

  override async doCheck(service: Service<Options>): Promise<void> {
    const { options } = service;
    const { file, share, version } = options;
    const [action, name] = [file ? 'read' : 'list', `/${partsOf(`${share}/${file ?? ''}`).join('/')}`];
    const connection = await this.step(service, 'connect', RpcConnection.open(service, options));
    const isReserved = (connection.socket.localPort ?? 0) < 1024;
    const refusals: Error[] = [];
    // As `mount` does, since an export may have another path in version 4, or be missing there.
    for (const number of version ? [version] : [4, 3]) {
      const system =
        number === 4 ? new Nfs4(connection, service.signal) : new Nfs3(connection, service, options);
      try {
        const problem = await this.step(
          service,
          `version ${number} ${action}`,
          this.examine(service, system),
        );
        return this.judge(
          service,
          problem && `NFS served ${file ? name : `the listing of ${name}`}, but it ${problem}.`,
        );
      } catch (error) {
        if (!isRefusal(error)) throw error;
        refusals.push(error);
      }
    }
    const advice =
      !isReserved && refusals.some((error) => error instanceof DeniedError)
        ? ' The check came from a port above 1023: add "insecure" to the export, or ask the staff to give the worker CAP_NET_BIND_SERVICE.'
        : '';
    const refusal = refusals.find((error) => !(error instanceof NotServedError)) ?? refusals.at(-1);
    this.judge(service, `NFS could not ${action} ${name}: ${refusal?.message}.${advice}`);
  }

  /** Resolves to why the output fails. */
  private async examine(service: Service<Options>, system: FileSystem): Promise<string | undefined> {
    const { options } = service;
    const output = new Output(options, { signal: service.signal });
    try {
      const root = await system.mount(`/${partsOf(options.share).join('/')}`);
      if (options.file) await readFile(system, await walk(system, root, options.file), output);
      else await listFolder(system, root, output);
    } finally {
      await tidyUp(system.unmount(), this.timeLeft(service));
    }
    return output.mismatch();
  }
}
