// Our components are plain modules that import nothing, so the browser needs no shim to load them.
window.importShim = Object.assign((url) => import(url), { addImportMap() {} });
