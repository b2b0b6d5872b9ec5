// The persister's thread imports this, so nothing here loads TypeORM.
export * from './alarms/index.js';
export * from './binary-rows.js';
export * from './latest-reader.js';
export * from './measurement-reader.js';
export * from './measurement-writer.js';
export { MetricsDatabase, queryCancelled } from './metrics-database.js';
export * from './notice-reader.js';
export * from './notice-writer.js';
export * from './packing/compactor.js';
export { Space } from './packing/space.js';
export * from './partitions.js';
export * from './policies.js';
export { CapReached, digestOf, SeriesCatalogue } from './series-catalogue.js';
export { SeriesReader, type SeriesFilter } from './series-reader.js';
export type { Page, Paging } from './statement.js';
