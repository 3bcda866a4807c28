// Web Crypto has no MD5. `import()` of the library's module itself would bundle its other hashes too.
export { md5 } from '@noble/hashes/legacy.js';
