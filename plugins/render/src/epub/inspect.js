// Runs beside a loaded document, where its own scripts cannot reach.
({
  // The size that a fixed-layout document asks for.
  size() {
    const asked = document.querySelector('meta[name=viewport]')?.content ?? '';
    const size = ['width', 'height'].map((side) =>
      Number(new RegExp(`(?:^|[\\s,;])${side}\\s*=\\s*(\\d+)`).exec(asked)?.[1]));
    return size.every((side) => side > 0) ? size.map((side) => Math.min(side, 4096)) : null;
  },

  async inspect() {
    const all = (selector) => [...document.querySelectorAll(selector)];
    const undecoded = [];
    const decode = (address) => {
      const image = new Image();
      return new Promise((done) => {
        image.onload = done;
        image.onerror = () => done(undecoded.push(image.src));
        image.src = address;
      });
    };
    all('img[loading], iframe[loading]').forEach((lazy) => (lazy.loading = 'eager'));
    const doubtful = all('img').filter((image) => !(image.complete && image.naturalWidth));
    const addresses = doubtful.map((image) => image.currentSrc || image.src)
      .concat(all('image').map((image) => image.href?.baseVal));
    await Promise.all([...new Set(addresses)].filter(Boolean).map(decode));
    const root = document.documentElement;
    // Fonts are asked for only once the text is laid out.
    root?.getBoundingClientRect();
    await document.fonts.ready;
    undecoded.push(...all('audio, video').filter((m) => m.error).map((m) => m.currentSrc));

    const error = document.querySelector('parsererror');
    const text = document.body?.innerText ?? all('text').map((t) => t.textContent).join(' ');
    const [length, page] = this.flow();
    return {
      address: location.href,
      parseError: error && (error.querySelector('div') ?? error).textContent.trim().toWellFormed(),
      undecoded,
      fonts: [...document.fonts].filter((f) => f.status === 'error').map((f) => f.family),
      text: text.replace(/\s+/g, ' ').trim().toWellFormed(),
      pages: Math.max(1, Math.ceil(length / page)),
    };
  },

  // The document's length, a page's length, and the step from one page to the next.
  flow() {
    const root = document.scrollingElement ?? document.documentElement;
    const mode = root ? getComputedStyle(document.body ?? root).writingMode : '';
    if (!/^(vertical|sideways)/.test(mode)) {
      return [root?.scrollHeight ?? 0, innerHeight, 0, innerHeight];
    }
    return [root.scrollWidth, innerWidth, mode.endsWith('rl') ? -innerWidth : innerWidth, 0];
  },

  turnTo(page) {
    const [, , across, down] = this.flow();
    scrollTo({ left: page * across, top: page * down, behavior: 'instant' });
  },
})
