import { DB } from 'relata';
import { Player } from './player.js';
import { Team } from './team.js';

DB.connect('sqlite::memory:');
await DB.schema.createTables([Team, Player]);
await (await Team.create({ foundedAt: '1900-01-01' })).related('players').create({});
await Team.insert([{ foundedAt: '2000-01-01' }]);
await (await Team.find(1)).update({ foundedAt: '1901-01-01' });
console.log(JSON.stringify(await Player.with('team.players').first()));
await DB.close();
