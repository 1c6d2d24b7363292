import { mount } from 'svelte';
import './styles/tokens.css';
import './styles/base.css';
import ApprovalWindow from './approvals/ApprovalWindow.svelte';
import MainWindow from './shell/MainWindow.svelte';

mount(location.hash === '#approval' ? ApprovalWindow : MainWindow, { target: document.body });
