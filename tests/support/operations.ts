import { loadOperations } from '../../app/features/index.ts';

const operations = await loadOperations();

export const OPERATION_NAMES = [...operations.keys()];
export const findOperation = (name) => operations.get(name);
