// Looks for rcodesign as a build does, and prints what is wrong with it.
import { checkRcodesign } from '../../../app/features/releases/apple/rcodesign.ts';

await checkRcodesign(new AbortController().signal).catch(({ message }) => console.log(message));
