export { type Fetched, fetchVia, firstFetch } from './fetch.js';
export { formatOptions, formatTunnels, I2pd, identityHash, type Options } from './i2pd.js';
export { JavaRouter, startJavaRouters } from './java.js';
export { JAVA_I2P_VERSION, withoutJava } from './java-tools.js';
export { Lab, RESTARTABLE, startNetwork } from './lab.js';
export { enterLab } from './namespace.js';
export { LabProcess } from './process.js';
export { CADDY_VERSIONS, caddyTool, I2PD_VERSIONS, i2pdTool } from './tools.js';
export { GiveUp, waitFor } from './wait.js';
