// The keys of each built-in check. It is plain data, since a schema library would cost the agent a tenth of its memory.
import type { BuiltInCheckName } from '@roundcall/monitoring/agent-checks';

export type Kind =
  | 'text'
  | 'list'
  | 'texts'
  | 'flag'
  | 'port'
  | 'count'
  | 'number'
  | 'seconds'
  | 'sslMode'
  | 'pattern'
  | 'patterns'
  /** The check, or the agent, reads it in its own way. */
  | 'own';

export interface Key {
  kind: Kind;
  /** Its names in Datadog's and Monasca's files, the one that wins first. By default, only its own. */
  spellings?: string[];
  /** It does nothing without this key. */
  needs?: string;
  /** The check always behaves as if it had this value. */
  always?: boolean;
}

export type Keys = Record<string, Key>;

/** Every name that means what this one does. */
export const synonymsOf = (keys: Keys | undefined, name: string): string[] =>
  Object.values(keys ?? {}).find(({ spellings }) => spellings?.includes(name))?.spellings ?? [name];

const keys = (table: Record<string, Kind | Key>): Keys =>
  Object.fromEntries(
    Object.entries(table).map(([name, key]) => [name, typeof key === 'string' ? { kind: key } : key]),
  );
const spelt = (kind: Kind, ...spellings: string[]): Key => ({ kind, spellings });
const always = (value: boolean): Key => ({ kind: 'flag', always: value });

const shared = keys({
  name: 'text',
  dimensions: 'own',
  tags: 'list',
  service: 'text',
  min_collection_interval: 'own',
  check_timeout: 'own',
  threads_count: 'own',
  // Monasca's setup signs the instances that it writes.
  built_by: 'own',
  empty_default_hostname: always(false),
});
const host = keys({ ...shared, procfs_path: spelt('text', 'procfs_path', 'process_fs_path') });
const server = keys({
  ...shared,
  timeout: spelt(
    'seconds',
    'timeout',
    'default_timeout',
    'socket_timeout',
    'connect_timeout',
    'ping_timeout',
  ),
  threshold: 'count',
  window: 'count',
  skip_event: 'flag',
});
const trust = keys({
  disable_ssl_validation: 'flag',
  tls_verify: 'flag',
  // No warning about an unverified certificate is logged either way.
  ignore_ssl_warning: spelt('flag', 'ignore_ssl_warning', 'tls_ignore_warning'),
});
const expiry = keys({
  days_warning: 'number',
  days_critical: 'number',
  seconds_warning: 'number',
  seconds_critical: 'number',
});
const login = keys({ host: 'text', port: 'port', username: 'text', password: 'text', ssl: 'flag' });
const web = keys({
  ...server,
  ...trust,
  url: 'text',
  method: 'text',
  data: 'own',
  headers: 'texts',
  extra_headers: 'texts',
  username: 'text',
  password: 'text',
  allow_redirects: 'flag',
  max_bytes: 'count',
  skip_proxy: { ...always(true), spellings: ['skip_proxy', 'no_proxy'] },
  use_keystone: always(false),
});
const devices = keys({
  device_blacklist_re: spelt('pattern', 'device_blacklist_re', 'excluded_disk_re'),
  excluded_disks: 'list',
  device_exclude: spelt('patterns', 'device_exclude', 'device_blacklist'),
  device_include: spelt('patterns', 'device_include', 'device_whitelist'),
});
const ping = keys({
  ...server,
  host: spelt('text', 'host_name', 'host'),
  count: 'count',
  collect_response_time: 'flag',
});

const tls = keys({
  ...server,
  ...trust,
  ...expiry,
  host: spelt('text', 'server', 'host'),
  port: 'port',
  url: 'text',
  server_hostname: 'text',
  local_cert_path: 'text',
});
const redis = keys({ ...server, ...trust, ...login, unix_socket_path: 'text' });

export const keysOf: Record<BuiltInCheckName, Keys> = {
  // The number of cores is always sent.
  cpu: keys({ ...host, cpu_idle_only: 'flag', send_rollup_stats: always(true) }),
  memory: host,
  load: host,
  disk: keys({
    ...host,
    ...devices,
    ignore_filesystem_types: spelt('list', 'ignore_filesystem_types', 'excluded_filesystems'),
    file_system_exclude: spelt('patterns', 'file_system_exclude', 'file_system_blacklist'),
    file_system_include: spelt('patterns', 'file_system_include', 'file_system_whitelist'),
    mount_point_exclude: spelt(
      'patterns',
      'mount_point_exclude',
      'mount_point_blacklist',
      'excluded_mountpoint_re',
    ),
    mount_point_include: spelt('patterns', 'mount_point_include', 'mount_point_whitelist'),
    min_disk_size: 'number',
    tag_by_filesystem: 'flag',
    send_io_stats: 'flag',
    send_rollup_stats: 'flag',
    // Series have both the device and the mount point, so either choice is met.
    use_mount: 'flag',
  }),
  io: keys({ ...host, ...devices }),
  network: keys({
    ...host,
    excluded_interfaces: 'list',
    excluded_interface_re: 'pattern',
    use_bits: 'flag',
    net_bytes_only: 'flag',
    collect_connection_state: 'flag',
  }),
  process: keys({
    ...host,
    search_string: 'list',
    exact_match: 'flag',
    detailed: 'flag',
    pid: 'count',
    pid_file: 'text',
    user: spelt('text', 'user', 'username'),
    collect_children: 'flag',
    thresholds: 'own',
    ignore_denied_access: always(true),
  }),
  http_check: keys({
    ...web,
    ...expiry,
    match_pattern: spelt('pattern', 'match_pattern', 'content_match'),
    reverse_content_match: { kind: 'flag', needs: 'match_pattern' },
    http_response_status_code: 'pattern',
    include_content: 'flag',
    collect_response_time: 'flag',
    check_certificate_expiration: 'flag',
    stream: 'flag',
  }),
  tcp_check: keys({ ...server, host: 'text', port: 'port', collect_response_time: 'flag' }),
  postgres: keys({ ...server, ...trust, ...login, ssl: 'sslMode', dbname: 'text' }),
  redis,
  redisdb: redis,
  mysql: keys({
    ...server,
    ...trust,
    ...login,
    host: spelt('text', 'server', 'host'),
    username: spelt('text', 'user', 'username'),
    password: spelt('text', 'pass', 'password'),
    sock: 'text',
  }),
  prometheus: keys({
    ...web,
    url: spelt('text', 'metric_endpoint', 'prometheus_url', 'openmetrics_endpoint', 'url'),
    mapping: 'own',
    namespace: 'text',
    default_dimensions: 'texts',
    auto_detect_endpoints: always(false),
  }),
  ping,
  host_alive: keys({
    ...ping,
    alive_test: 'text',
    ssh_port: 'port',
    ssh_timeout: 'seconds',
    target_hostname: 'text',
  }),
  ntp: keys({ ...server, host: 'text', port: 'own', version: 'count', offset_threshold: 'number' }),
  tls,
  cert_check: tls,
};
