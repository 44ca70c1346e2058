// The page's changes to private parts of BokehJS and Panel. See patches.py.

// A widget that changes before it is first drawn throws in BokehJS. Drawing reads its state anyway.
const view = Bokeh.require("models/widgets/widget").WidgetView.prototype, { connect } = view;
view.connect = function (signal, slot) {
  return connect.call(this, signal, (...values) => this.shadow_el.firstChild && slot.apply(this, values));
};

// The components are plain modules, which need neither Panel's TypeScript compiler nor its shims.
Bokeh.require("base").default_resolver.get("panel.models.esm.ReactiveESM").prototype.compile = function () {
  return this.esm;
};
window.importShim = Object.assign((url) => import(url), { addImportMap() {} });

// plot.js puts numbers into a document that was drawn without them, for which BokehJS exports no names.
window.bokehParts = { Document: Bokeh.require("document").Document, ndarray: Bokeh.require("core/util/ndarray").ndarray };
