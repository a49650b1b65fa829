import { configMapStore } from './config-map.js';
import { s3Store } from './s3.js';
import type { OpenStore } from './store.js';

const STORES = [s3Store, configMapStore];

/** Undefined for a bundle that stays at the site. */
export const storeFor: OpenStore = (bundle, setting) =>
  STORES.flatMap((open) => open(bundle, setting) ?? [])[0];
