import { mount } from 'svelte';
import './styles/tokens.css';
import './styles/base.css';
import MainWindow from './shell/MainWindow.svelte';

const Root =
  location.hash === '#approval'
    ? (await import('./shell/ApprovalWindow.svelte')).default
    : MainWindow;
mount(Root, { target: document.body });
