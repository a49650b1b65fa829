import { setTimeout as sleep } from 'node:timers/promises';

export const SSH_FAULTS = [
  {
    name: 'SSH cut in mid-reply',
    needs: ['ssh'],
    async strike(rig) {
      rig.sshProxy.cutNextReply = true;
      await rig.lure('a reply to cut', () => !rig.sshProxy.cutNextReply);
    },
  },
  {
    name: 'SSH gone silent',
    needs: ['ssh'],
    async strike(rig, random) {
      const withheld = rig.sshProxy.silence();
      await rig.lure('traffic to withhold', () => withheld.length > 0);
      await sleep(random.between(2000, 5000));
      if (random.pick([true, false])) rig.sshProxy.cutAll();
      rig.sshProxy.speak();
    },
  },
  {
    name: 'SSH refused',
    needs: ['ssh'],
    async strike(rig) {
      const isRefused = await rig.listenFor(/ECONNREFUSED/);
      rig.sshProxy.close();
      await rig.lure('the operator to be refused', isRefused);
      await rig.sshProxy.listen();
    },
  },
];
