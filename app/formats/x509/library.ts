// @peculiar/x509 needs its polyfill loaded first, so the product imports it only through this file.
import 'reflect-metadata';

export * from '@peculiar/x509';
