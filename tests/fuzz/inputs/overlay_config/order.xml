<partition-order><partition name="system"/><partition name="odm"/></partition-order>
