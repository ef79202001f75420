// A long query would be sent again in the websocket's headers, which have a limit.
if (location.search.length > {{ longest_query }} + 1) location.replace({{ long|tojson }} + location.search.slice(1));

window.hrdash = {
  // The parts of the page whose last input the server has yet to answer.
  unheard: new Set(),

  bundle: (name) => `static/js/${name}.min.js?v={{ bokeh_version }}`,

  // MathJax is a third of all that the page loads, so it comes after the first pictures.
  async typeset(tex, display) {
    await this.connection.ready;
    this.mathjax ??= new Promise((resolve) => {
      const script = Object.assign(document.createElement("script"), { src: this.bundle("bokeh-mathjax") });
      script.onload = () => resolve(Bokeh.require("models/text/mathjax"));
      (window.requestIdleCallback ?? setTimeout)(() => document.head.append(script), { timeout: 1000 });
    });
    return (await this.mathjax).tex2svg(tex, { display });
  },
};
