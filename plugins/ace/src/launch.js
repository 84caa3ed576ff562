// Runs Ace's own command line, with a browser that needs no network and cannot be left behind.
const { program, flags, patience } = JSON.parse(process.env.DIGIPROV_BROWSER);
const installed = require('module').createRequire(process.env.DIGIPROV_ACE + '/');

// Puppeteer would take the browser out of the process group that digiprov ends.
const processes = require('child_process');
const spawn = processes.spawn;
processes.spawn = (file, args, options) => spawn(file, args, { ...options, detached: false });

// Ace's own launch options ask for a TCP port, and always switch the sandbox off.
const puppeteer = installed('puppeteer');
const launch = puppeteer.launch;
puppeteer.launch = () =>
  launch({
    executablePath: program,
    args: [...flags],
    pipe: true,
    timeout: patience,
    protocolTimeout: patience,
  });

installed('@daisy/ace-cli').run();
