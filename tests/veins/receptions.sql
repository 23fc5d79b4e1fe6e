-- What our applications recorded in Veins 5.3.1 on OMNeT++ 6.1 for road_run's average-speed plan:
-- the rows and columns of results/receptions.sca that bear on the import, with the label left open.
CREATE TABLE runAttr (attrName, attrValue);
INSERT INTO runAttr VALUES ('network', 'rsubridge.Plan'), ('experiment', 'LABEL');
CREATE TABLE scalar (scalarId, moduleName, scalarName, scalarValue);
INSERT INTO scalar VALUES
    (1, 'Plan.node[0].appl', 'firstReception', 46.043295333584),
    (2, 'Plan.node[1].appl', 'firstReception', 56.034263333584),
    (3, 'Plan.rsu[0].appl', 'framesSent', 600.0),
    (4, 'Plan.rsu[0].appl', 'finishedAt', 351.0);
CREATE TABLE scalarAttr (scalarId, attrName, attrValue);
INSERT INTO scalarAttr VALUES
    (1, 'subscription', 'f-007'),
    (1, 'unit', 's'),
    (1, 'vehicle', '007'),
    (2, 'subscription', 'f-車-2'),
    (2, 'unit', 's'),
    (2, 'vehicle', '車-2'),
    (4, 'unit', 's');
