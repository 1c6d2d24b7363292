// npm runs this after installing a checkout, before packing it, and when installing from a git URL.
import { bundleProduct } from './bundle.mjs';

await bundleProduct();
