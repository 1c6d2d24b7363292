export const DECISIONS = {
  allowed: { tone: 'good', word: 'Allowed' },
  denied: { tone: 'danger', word: 'Denied' },
  failed: { tone: 'warning', word: 'Failed' },
  done: { tone: 'neutral', word: 'Done' },
} as const;
