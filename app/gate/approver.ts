// How the gate asks a person. The window and the terminal each implement Approver.
import type { PinRequest } from '../keyring/signer.ts';
import type { Question } from './request.ts';

export const MAX_SESSION_REQUESTS = 10_000;
export const MAX_SESSION_MINUTES = 60;

/** Plain data, so that it can cross to the window. */
export interface Prompt extends Omit<Question, 'session'> {
  /** Names this asking of this request. An answer is good for it alone. */
  id: string;
  /** What is proven about the requester, in words. */
  proof: string;
  askedAt: number;
  expiresAt: number;
  inSession: boolean;
  /** Whether "approve the session" is among the answers. */
  offersSession: boolean;
  /** Whether a rule could let content like this pass. */
  offersRule: boolean;
  /** Present if the answer must bring a token's PIN. `error` says what went wrong with the last one. */
  pin?: (PinRequest & { error?: string | undefined }) | undefined;
}

export type Answer =
  | { choice: 'deny'; reason?: string | undefined }
  | { choice: 'once'; pin?: string | undefined }
  /** `requests` counts this one. */
  | { choice: 'session'; requests: number; minutes: number; pin?: string | undefined };

export interface Approver {
  /** How the audit log names this source of answers, such as "You, in the window". */
  readonly name: string;
  /** When `signal` aborts, the answer is no longer wanted and the question should be taken away. */
  ask(prompt: Prompt, signal: AbortSignal): Promise<Answer>;
  /** Tells the person something that needs no answer. */
  notify(message: string): void;
}
