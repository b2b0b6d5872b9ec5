import { once } from 'node:events';
import { mkdirSync, symlinkSync } from 'node:fs';
import { connect, createServer, type AddressInfo } from 'node:net';
import { writeSharedFiles } from './samba.js';
import { freePort, startServer, type LabServer } from './server.js';

export type Ganesha = LabServer & { portmapPort: number; mountPort: number; share: string };

/**
 * It exports `share` to reserved ports only, and in version 4 calls it /files.
 * Needs `root`, `ganesha.nfsd`, `rpcbind` and `unshare`.
 */
export async function startGanesha({
  protocols = '3, 4',
  minorVersions = '0, 1, 2',
  rules = 'Access_Type = RO; Squash = root_squash; SecType = sys;',
} = {}): Promise<Ganesha> {
  const mountPort = await freePort();
  const server = await startServer({
    ready: /NFS SERVER INITIALIZED/,
    prepare(place) {
      const { dir, port, write } = place;
      writeSharedFiles(place);
      const links = {
        latest: 'docs',
        shortcut: 'docs/café.txt',
        'docs/again': '../latest/./café.txt',
        loop: 'loop',
        outside: '../../etc/passwd',
      };
      for (const [name, target] of Object.entries(links)) symlinkSync(target, `${dir}/share/${name}`);
      mkdirSync(`${dir}/run`);
      const config = `
        NFS_CORE_PARAM {
          Bind_addr = 127.0.0.1; NFS_Port = ${port}; MNT_Port = ${mountPort}; Protocols = ${protocols};
          Enable_NLM = false; Enable_RQUOTA = false; Enable_UDP = false;
        }
        NFSV4 { Graceless = true; Minor_Versions = ${minorVersions}; RecoveryRoot = ${dir}/recovery; }
        NFS_KRB5 { Active_krb5 = false; }
        EXPORT {
          Export_Id = 1; Path = ${dir}/export; Pseudo = /files; Protocols = ${protocols};
          ${rules} PrivilegedPort = true;
          FSAL { Name = VFS; }
        }`;
      // rpcbind's port is fixed, so it gets a network of its own and is reached through its socket file.
      // The export is on ext4 or the like only by luck, and a tmpfs always has file handles.
      const enter = `set -e
        mount --bind ${dir}/run /run
        mkdir -p ${dir}/export
        mount -t tmpfs -o mode=755 tmpfs ${dir}/export
        cp -a ${dir}/share/. ${dir}/export
        unshare --net rpcbind -f &
        until [ -S /run/rpcbind.sock ]; do sleep 0.05; done
        exec ganesha.nfsd -F -L STDERR -p ${dir}/pid -f ${write('ganesha.conf', config)}`;
      return ['unshare', '--mount', 'sh', write('enter.sh', enter)];
    },
  });
  const portmapper = createServer((client) => {
    const rpcbind = connect(`${server.dir}/run/rpcbind.sock`);
    for (const socket of [client, rpcbind])
      socket.on('error', () => [client, rpcbind].map((end) => end.destroy()));
    client.pipe(rpcbind).pipe(client);
  });
  await once(portmapper.listen(0, '127.0.0.1'), 'listening');
  return {
    ...server,
    mountPort,
    portmapPort: (portmapper.address() as AddressInfo).port,
    share: `${server.dir}/export`,
    remove: () => server.remove().finally(() => portmapper.close()),
  };
}
