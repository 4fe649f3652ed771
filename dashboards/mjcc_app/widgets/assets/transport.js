// Questions to the kernel that end, with an answer or an error, whatever the connection does.

// JupyterLab runs the module once for each kernel, and an element can be defined only once.
const shared = (window.mjccShared ??= { runtimes: new Set(), greeted: new WeakSet(), serial: 0 });

const PIECE_BYTES = 2 ** 21;

class Disconnected extends Error {
  message = "The connection to the server is lost. Reload the page.";
}

// Calls `onBack` after each reconnection, and `onGone` once there will be none. Returns a function to stop.
function watchConnection(runtime, onBack, onGone) {
  const kernel = runtime.widget_manager.kernel;
  const checkLife = () => {
    if (kernel.connectionStatus === "disconnected" || /dead|restarting/.test(kernel.status)) onGone?.();
  };
  const checkLink = () => (kernel.connectionStatus === "connected" ? onBack() : checkLife());
  kernel.connectionStatusChanged.connect(checkLink);
  kernel.statusChanged.connect(checkLife);
  queueMicrotask(checkLife);
  return () => {
    kernel.connectionStatusChanged.disconnect(checkLink);
    kernel.statusChanged.disconnect(checkLife);
  };
}

// A dropped connection loses what was on its way in either direction, so the question is then put again.
// The kernel knows a repeated one by its `request`.
function ask(runtime, model, message, buffers) {
  const request = `${++shared.serial}-${Math.random()}`;
  return new Promise((resolve, reject) => {
    const send = () => model.send({ ...message, request }, {}, buffers);
    const hear = (answer, buffers) => answer.request === request && end(resolve, { ...answer, buffers });
    const stop = watchConnection(runtime, send, () => end(reject, new Disconnected()));
    function end(settle, outcome) {
      stop();
      model.off("msg:custom", hear);
      settle(outcome);
    }
    model.on("msg:custom", hear);
    if (runtime.widget_manager.kernel.connectionStatus === "connected") send();
  });
}

// ipywidgets holds a control's changes back until the kernel has taken the one before, which may be lost.
async function releaseChanges(runtime) {
  const ids = [...document.querySelectorAll("[data-model]")].map((element) => element.dataset.model);
  const manager = runtime.widget_manager;
  const models = await Promise.all(ids.filter((id) => manager.has_model(id)).map((id) => manager.get_model(id)));
  const waiting = models.filter((model) => model._pending_msgs);
  await ask(runtime, runtime, { type: "connected" });
  for (const model of waiting) if (model._pending_msgs) model._handle_status({ content: { execution_state: "idle" } });
}

// To a `Receiver` of actions.py. `onProgress` gets a file's name and the percentage sent.
async function sendFiles(part, files, onProgress) {
  const total = files.reduce((sum, file) => sum + file.size, 0);
  let sent = 0;
  await part.ask({ type: "begin" });
  for (const [index, file] of files.entries()) {
    for (let start = 0; start < file.size; start += PIECE_BYTES) {
      onProgress(file.name, Math.round((100 * sent) / total));
      const piece = await file.slice(start, start + PIECE_BYTES).arrayBuffer();
      await part.ask({ type: "piece", file: index }, [piece]);
      sent += piece.byteLength;
    }
  }
  onProgress("", 100);
  await part.ask({ type: "end", names: files.map((file) => file.name) });
}
