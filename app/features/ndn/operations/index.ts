export * from './anchors.ts';
export * from './authorities.ts';
export * from './identities.ts';
export * from './mail.ts';
export * from './requests.ts';
export * from './service.ts';
