export type Dimensions = Record<string, string>;

/** One value of a series. Its timestamp is in milliseconds, as are those of events and service checks. */
export interface AgentMetric {
  name: string;
  value: number;
  timestamp: number;
  dimensions: Dimensions;
  valueMeta?: Record<string, string>;
  delegatedTenant?: string;
  ttl?: number;
}

export interface MetricOptions {
  /** The tag `k:v` is the dimension `k`. A bare tag has the value `true`. */
  tags?: readonly string[];
  dimensions?: Record<string, unknown>;
  hostname?: string;
  /** Becomes the dimension `device`. */
  deviceName?: string;
  /** Seconds or milliseconds since 1970, or a date. */
  timestamp?: number | Date;
  delegatedTenant?: string;
  valueMeta?: Record<string, unknown>;
  /** Seconds to keep it, in place of any policy. */
  ttl?: number;
}

/** In place of a metric's options: dimensions, as Monasca's checks give them, or tags, as Datadog's do. */
export type MetricLabels = Dimensions | readonly string[];

export type AlertType = 'error' | 'warning' | 'success' | 'info';

export interface EventFields {
  timestamp?: number | Date;
  event_type?: string;
  /** Accepted and never sent: the agent's token authorises it. */
  api_key?: string;
  msg_title?: string;
  msg_text?: string;
  aggregation_key?: string;
  alert_type?: AlertType;
  source_type_name?: string;
  host?: string;
  tags?: readonly string[];
  dimensions?: Record<string, unknown>;
  priority?: 'normal' | 'low' | 'Normal' | 'Low';
  /** Seconds to keep it, in place of any policy. */
  ttl?: number;
}

export interface AgentEvent {
  id: string;
  timestamp: number;
  event_type?: string;
  msg_title: string;
  msg_text: string;
  aggregation_key?: string;
  alert_type: AlertType;
  source_type_name?: string;
  host: string;
  tags: string[];
  dimensions: Dimensions;
  priority: 'normal' | 'low';
  ttl?: number;
}

export type ServiceStatus = 0 | 1 | 2 | 3;

export interface ServiceCheckOptions {
  tags?: readonly string[];
  dimensions?: Record<string, unknown>;
  timestamp?: number | Date;
  hostname?: string;
  checkRunId?: number;
  message?: string;
  /** Seconds to keep it, in place of any policy. */
  ttl?: number;
}

export interface AgentServiceCheck {
  name: string;
  status: ServiceStatus;
  timestamp: number;
  hostname: string;
  message: string;
  tags: string[];
  dimensions: Dimensions;
  checkRunId: number;
  ttl?: number;
}

/** What one flush of a check gives. */
export interface Collected {
  metrics: AgentMetric[];
  events: AgentEvent[];
  serviceChecks: AgentServiceCheck[];
}

export interface InstanceStatus {
  index: number;
  status: 'OK' | 'ERROR';
  error: string | null;
}

export interface CheckReport extends Collected {
  instances: InstanceStatus[];
}
