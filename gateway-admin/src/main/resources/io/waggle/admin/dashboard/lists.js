// The views that are one table each.

import {get, readEvents} from './api.js';
import {h, update} from './dom.js';
import {badge, card, clock, countdown, cutNotice, millis, note, number, searchField, serviceLink, table, title} from './parts.js';

const ROWS = 200;

function listView({heading, resource, search, empty, keyOf, columns}) {
  return ({root, refresh}) => {
    const field = search && searchField(search.label, refresh);
    const list = h('div', {id: resource});
    root.append(title(heading, field), list);
    return async () => {
      const query = field ? `&${search.parameter}=${encodeURIComponent(field.value.trim())}` : '';
      const {body, total} = await get(`${resource}?limit=${search ? ROWS : 10000}${query}`);
      update(list, total === 0 ? note(empty) : card(table(columns, body, keyOf)), cutNotice(body.length, total));
    };
  };
}

const count = (value, tone) => h('span', {class: value > 0 ? tone : 'quiet'}, number(value ?? 0));

function describeMatch({methods, host, path, pathRegex, headers, query, headersRegex, cookies, listener, clientIp} = {}) {
  const any = values => [values].flat().join(' | ');
  const conditions = [
    ...(listener ? [`listener ${any(listener)}`] : []),
    ...(clientIp ? [`from ${clientIp.length > 4 ? `${clientIp.length} blocks` : any(clientIp)}`] : []),
    ...Object.entries(headersRegex ?? {}).map(([name, regex]) => `${name} ~ ${regex}`),
    ...Object.entries(cookies ?? {}).map(([name, value]) => `cookie ${name}=${value}`),
    ...Object.entries(headers ?? {}).map(([name, value]) => `${name}: ${value}`),
    ...Object.entries(query ?? {}).map(([name, value]) => `?${name}=${value}`),
  ];
  return [h('code', {}, [methods?.join(','), any(host), any(path ?? pathRegex ?? '/**')].filter(Boolean).join(' ')), h('small', {}, conditions.join(' · '))];
}

function describeAction(route) {
  if (route.service) {
    return [serviceLink(route.service), route.versionRule !== '0.0+' && h('small', {}, `version ${route.versionRule}`)];
  }
  return [route.action ?? 'locked', h('small', {}, String(route.redirect?.to ?? route.files?.root ?? route.respond?.status ?? ''))];
}

export const routes = listView({
  heading: 'Routes, in match order',
  resource: 'routes',
  search: {label: 'Search by id or service', parameter: 'search'},
  empty: 'No routes.',
  keyOf: route => route.id,
  columns: [
    ['Route', null, route => [h('b', {}, route.id), h('small', {title: route.origin}, route.origin.replace(/.*\//, ''))]],
    ['Match', 'wide', route => describeMatch(route.match)],
    ['Action', null, describeAction],
    ['Requests', 'number', route => number(route.counters.requests)],
    ['4xx', 'number', route => count(route.counters.statuses['4xx'], 'warn')],
    ['5xx', 'number', route => count(route.counters.statuses['5xx'], 'bad')],
    ['Retries', 'number', route => count(route.counters.retries, 'warn')],
  ],
});

export const breakers = listView({
  heading: 'Breakers',
  resource: 'breakers',
  empty: 'No breaker is configured. The keys are under servicecomb.circuitBreaker.',
  keyOf: breaker => breaker.name,
  columns: [
    ['Breaker', null, breaker => [h('b', {}, breaker.name), h('small', {}, `fallback ${breaker.fallback}`)]],
    ['State', null, ({state, mode, nextProbe}) => [
      badge({CLOSED: 'good', HALF_OPEN: 'warn', OPEN: 'bad'}[state], state.toLowerCase().replace('_', ' ')),
      h('small', {}, nextProbe ? `probe ${countdown(nextProbe)}` : mode !== 'AUTOMATIC' && mode.toLowerCase().replace('_', ' '))]],
    ['Failed in 10 s', 'number', breaker => `${number(breaker.failures)} of ${number(breaker.requests)}`],
    ['In flight', 'number', breaker => `${number(breaker.inFlight)} of ${number(breaker.maxConcurrentRequests)}`],
    ['Refused open', 'number', breaker => count(breaker.refusedOpen, 'bad')],
    ['Refused full', 'number', breaker => count(breaker.refusedFull, 'bad')],
    ['Fallbacks', 'number', breaker => count(breaker.fallbacks, 'warn')],
  ],
});

export const limits = listView({
  heading: 'Rate limits',
  resource: 'limits',
  empty: 'No rate limit is configured. The keys are under servicecomb.flowcontrol, and a route\'s rateLimit.',
  keyOf: limit => limit.name,
  columns: [
    ['Limit', null, limit => h('b', {}, limit.name)],
    ['Rate', null, limit => [`${number(limit.limit)} in ${limit.perSeconds} s`, h('small', {}, limit.strategy, limit.bucket && `, bucket ${limit.bucket}`)]],
    ['Counted', null, ({sharing}) => sharing === 'degraded' ? badge('bad', 'here alone: Redis is away') : sharing === 'shared' ? 'by all gateways' : 'by this gateway'],
    ['Admitted', 'number', limit => number(limit.admitted)],
    ['Refused', 'number', limit => count(limit.refused, 'bad')],
  ],
});

function describeAttempt(attempt) {
  const failed = attempt.outcome !== 'response' || attempt.status >= 500;
  return h('li', {}, h('b', {}, attempt.instance), attempt.trial && ' (trial)', ' ',
    h('span', {class: failed ? 'bad' : 'good'}, attempt.error ?? attempt.status ?? attempt.outcome),
    h('span', {class: 'quiet'}, ` in ${millis(attempt.durationMillis)}`, attempt.retry && `; retry: ${attempt.retry.replace('none: ', 'none, ')}`));
}

export const requests = listView({
  heading: 'Failed and retried requests',
  resource: 'requests',
  search: {label: 'A whole request id', parameter: 'id'},
  empty: 'None is on record.',
  keyOf: request => request.time + request.requestId,
  columns: [
    ['Time', 'short', request => [clock(request.time), h('small', {}, request.client)]],
    ['Request', 'wide', request => [h('code', {}, `${request.method} ${request.path}`), h('small', {}, request.requestId)]],
    ['The client got', 'short', ({status, code}) => [badge(status && status < 400 ? 'good' : 'bad', status || 'nothing'), h('small', {}, code)]],
    ['Attempts', null, ({attempts, reason}) => attempts.length ? h('ol', {}, attempts.map(describeAttempt)) : reason],
  ],
});

export function events({root, refresh, signal}) {
  const list = h('div', {id: 'events'});
  root.append(title('Events'), list);
  let received = [];
  let count = 0;
  let reading = false;
  let failure = null;
  const onOpen = () => {
    received = [];
    failure = null;
    setTimeout(refresh, 100);
  };
  const onEvent = event => received = [{...event, key: count++}, ...received.slice(0, ROWS - 1)];
  return () => {
    if (!reading) {
      reading = true;
      readEvents(signal, onOpen, onEvent).catch(error => failure = error).finally(() => reading = false);
    }
    if (failure) {
      throw failure;
    }
    update(list, received.length === 0 ? note('Nothing has happened yet.') : card(table([
      ['Time', 'short', event => h('span', {title: event.at}, clock(event.at))],
      ['Type', 'short', event => badge(event.level === 'warning' ? 'bad' : 'good', event.type)],
      ['What happened', null, event => event.message],
    ], received, event => event.key)));
  };
}
