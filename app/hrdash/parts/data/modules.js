// Our components are plain modules that import nothing, so the browser can load them as they are.
// Panel would first compile each as TypeScript, and then parse it again for its imports.
window.importShim = Object.assign((url) => import(url), { addImportMap() {} });
Bokeh.Models["panel.models.esm.ReactiveESM"].prototype.compile = function () {
  return this.esm;
};
