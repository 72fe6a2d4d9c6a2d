import { Model, belongsTo, column, table } from 'relata';
import { Team } from './team.js';

@table('players')
export class Player extends Model {
  @column.id() id;
  @column.integer() teamId;
  @column.string({ hidden: true }) secret = 's';
  @belongsTo(() => Team, { foreignKey: 'teamId' }) team;
}
