import { api, type Output } from '../lib/api.svelte.ts';

export type Token = Output<'findToken'>;

/** The token that a form works on, and what the user has typed to log in to it. */
export class Login {
  token = $state.raw<Token>();
  pin = $state('');
  officer = $state(false);

  /** What to say beside the PIN. Undefined if none is needed. */
  get request(): Token['pin'] {
    return this.officer ? this.token?.officerPin : this.token?.pin;
  }

  /** A PIN is sent once. After a failure the token is looked at again, since its tries may now be low. */
  async attempt<T>(
    work: (access: { token: string | undefined; pin: string; officer: boolean }) => Promise<T>,
  ): Promise<T> {
    const access = { token: this.token?.id, pin: this.pin, officer: this.officer };
    try {
      return await work(access);
    } catch (error) {
      const now = await api.findToken({ token: access.token }).catch(() => this.token);
      if (this.token?.id === access.token) this.token = now;
      throw error;
    } finally {
      this.pin = '';
    }
  }
}
