import { Model, column, hasMany, table } from 'relata';
import { Player } from './player.js';

@table('teams')
export class Team extends Model {
  @column.id() id;
  @column.dateTime() foundedAt;
  @hasMany(() => Player, { foreignKey: 'teamId' }) players;
}
