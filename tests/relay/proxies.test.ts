import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { attempt } from '../../app/errors.ts';
import { proxyFor } from '../../app/relay/client/proxies.ts';
import { SEEDED } from '../support/properties.ts';

const chosen = (url, environment) =>
  proxyFor(new URL(url), { mode: 'environment' }, environment)?.url.host;

test('the proxy comes from the usual variables, in either case', () => {
  const all = {
    HTTPS_PROXY: 'http://secure:1',
    HTTP_PROXY: 'plain:2',
    ALL_PROXY: '"http://any:3"',
  };
  assert.equal(chosen('wss://relay.test/', all), 'secure:1');
  assert.equal(chosen('wss://relay.test/', { ...all, https_proxy: 'lower:4' }), 'lower:4');
  assert.equal(chosen('wss://relay.test/', { ...all, HTTPS_PROXY: '' }), 'any:3');
  assert.equal(chosen('wss://relay.test/', { HTTP_PROXY: 'plain:2' }), undefined);
  assert.equal(chosen('ws://relay.test/', all), 'plain:2');
  assert.equal(chosen('ws://relay.test/', { HTTPS_PROXY: 'secure:1' }), 'secure:1');
  assert.equal(chosen('ws://localhost/', all), undefined);
  assert.equal(proxyFor(new URL('wss://relay.test/'), { mode: 'direct' }, all), undefined);
  assert.throws(
    () => chosen('wss://relay.test/', { ALL_PROXY: 'socks5://proxy:1080' }),
    /ALL_PROXY is a SOCKS proxy/,
  );
});

test('NO_PROXY takes names, subdomains, ports, addresses and ranges', () => {
  for (const [host, bypassing, others] of [
    [
      'relay.corp.test',
      [
        '*',
        'relay.corp.test',
        'corp.test',
        '.corp.test',
        '*.corp.test',
        'a, CORP.test:443',
        'a;corp.test.',
      ],
      ['orp.test', 'corp.test:80', '.', ','],
    ],
    [
      '10.1.2.3:8443',
      ['10.1.2.3', '10.0.0.0/8', '10.1.2.3:8443'],
      ['2.3', '10.2.0.0/16', '10.0.0.0/99'],
    ],
    ['[fd00::5]', ['fd00::5', '[fd00:0::5]:443', 'fd00::/8'], ['fd00::6']],
  ]) {
    for (const list of [...bypassing, ...others])
      assert.equal(
        chosen(`wss://${host}/`, { HTTPS_PROXY: 'proxy', NO_PROXY: list }),
        others.includes(list) ? 'proxy' : undefined,
        list,
      );
  }
});

test('any text in the proxy variables gives a choice or one of our errors', () => {
  const text = fc.oneof(
    fc.string(),
    fc.webUrl(),
    fc.ipV6(),
    fc.string({ unit: fc.constantFrom(...'[]:/.%*@01f') }),
  );
  fc.assert(
    fc.property(
      text,
      text,
      fc.constantFrom('relay.test', '10.0.0.1', '[fd00::1]'),
      (HTTPS_PROXY, NO_PROXY, host) => {
        assert.notEqual(
          attempt(() => chosen(`wss://${host}/`, { HTTPS_PROXY, NO_PROXY })),
          '',
        );
      },
    ),
    { ...SEEDED, numRuns: 1000 },
  );
});
