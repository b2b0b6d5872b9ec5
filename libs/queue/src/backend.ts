import type { Processor, Queue, QueueOptions, Worker, WorkerOptions } from 'bullmq';

/** The server that holds the queues. No other code knows whether it is Redis or PostgreSQL. */
export interface Backend {
  queue(name: string, options: Omit<QueueOptions, 'connection'>): Queue;
  worker(name: string, processor: Processor, options: Omit<WorkerOptions, 'connection'>): Worker;
  /** Rejects unless the server takes a write. */
  checkWritable(): Promise<void>;
  close(): void;
}

export interface Warnings {
  warn(message: string): void;
}
