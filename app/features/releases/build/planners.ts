// The formats that a build can sign. Each is loaded only if those before it did not take an input.
import type { Planner } from './planner.ts';

export const PLANNERS: (() => Promise<Planner>)[] = [
  async () => (await import('../apple/planner.ts')).applePlanner,
  async () => (await import('../windows/planner.ts')).windowsPlanner,
];
